"""What `api` offers besides a design and a check.

`api` imports these modules as it loads. So their functions import wntr, shapely and the figures only as they run.
"""
