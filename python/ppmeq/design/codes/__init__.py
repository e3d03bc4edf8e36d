"""Modulated codes, precoders and turbo codes."""
