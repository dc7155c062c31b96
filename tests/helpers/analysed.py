"""A small network for the analyses: a loop with a branch, whose ids would be formulas or markup if they were let."""

BRANCHED = """\
[JUNCTIONS]
A 10 20
B 12 15
C 8 10
=D<b> 10 5
[RESERVOIRS]
R 60
[PIPES]
1 R A 500 300 130
2 A B 500 200 130
3 B C 500 100 130
4 C A 700 100 130
=5<i> C =D<b> 500 80 130
6 B =D<b> 700 80 130 0 Closed
[COORDINATES]
R 499500 4510000
A 500000 4510000
B 500500 4510000
C 500500 4510500
=D<b> 501000 4510500
[OPTIONS]
Units LPS
Headloss H-W
[END]
"""
UNDRAWN = BRANCHED[: BRANCHED.index("[COORD")] + BRANCHED[BRANCHED.index("[OPTIONS]") :]
