"""A town whose mains are too small, for plans of works."""

from opus_water.tests.helpers.small_models import PRICES, model

ODD = "=4<b>"
"""The id of a pipe, which must stay text in a page and in a spreadsheet."""

OLD_TOWN = model(
    junctions="A 10 10; B 12 10; C 8 8; D 10 9; E 10 1",
    reservoirs="R 50",
    pipes=f"1 R A 500 125 100; 2 A B 400 100 100; 3 B C 300 80 100; {ODD} A D 600 80 100; 5 A E 100 100 100",
    coordinates="R -500 0; A 0 0; B 400 0; C 400 300; D 0 600; E 0 -100",
)
ACTIONS = f"id,action,group_id\n1,parallel,\n2,replace,east\n3,replace,east\n{ODD},replace,\n5,keep,\n"
CATALOGUE = "diameter_mm,cost_per_m,roughness\n" + "".join(f"{size},{price},140\n" for size, price in PRICES.items())
ENOUGH = (21_000, 0, 60_000)
"""The second phase has too little for anything, and the third finishes the work."""


def old_town(folder):
    """Write the files, and give the network, the catalogue and the table of actions."""
    paths = [folder / name for name in ("old.inp", "prices.csv", "actions.csv")]
    for path, text in zip(paths, (OLD_TOWN, CATALOGUE, ACTIONS)):
        path.write_text(text, encoding="utf-8")
    return paths
