"""One small instance of our own, in each of the benchmarks' formats."""

CORDEAU = """\
6 1 2 2
90 10
0 12
1 3 4 5 6 1 2 1 2 10 50
2 1 1 0 2 1 2 1 2 0 60
3 0 0 0 0 0 0 0 200
4 9 9 0 0 0 0 5 300
"""
SOLOMON = """\
TINY

VEHICLE
NUMBER     CAPACITY
  3         10

CUSTOMER
CUST NO.  XCOORD.   YCOORD.    DEMAND   READY TIME  DUE DATE   SERVICE   TIME

    0      0     0     0     0     200     0
    1      3     4.5   6    10      50     5
    2      1     1     2     0      60     0
"""
VRPLIB = """\
NAME : tiny
TYPE : MDVRPTW
DIMENSION : 4
VEHICLES : 3
CAPACITY : 10
EDGE_WEIGHT_TYPE : EUC_2D
NODE_COORD_SECTION
1 0 0
2 9 9
3 3 4
4 1 1
DEMAND_SECTION
1 0
2 0
3 6
4 2
TIME_WINDOW_SECTION
1 0 200
2 5 300
3 10 50
4 0 60
VEHICLES_DEPOT_SECTION
1 2
2 1
3 2
DEPOT_SECTION
1
2
-1
EOF
"""
