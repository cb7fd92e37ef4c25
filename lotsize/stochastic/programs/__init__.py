"""The dynamic program over one stock position, on which every bound rests."""
