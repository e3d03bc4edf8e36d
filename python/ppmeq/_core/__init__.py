"""What every package needs: argument checks, units, and text that is safe on a terminal."""
