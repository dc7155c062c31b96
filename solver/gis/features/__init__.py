"""The parts that reading, editing and building share: cells, elements, geometry and topology."""
