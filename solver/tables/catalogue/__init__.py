"""A supplier's price list to a catalogue."""
