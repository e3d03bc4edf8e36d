"""Live radios, through gr-soapy."""
