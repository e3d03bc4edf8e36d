"""Equalizer taps from channels, and channels from known symbols."""
