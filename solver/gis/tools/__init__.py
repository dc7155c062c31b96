"""The layers and settings of other tools: Gusnet, QGISRed, QWater and wntr."""
