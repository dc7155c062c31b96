"""Outages, and the segments between isolation valves."""
