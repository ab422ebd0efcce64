* A day's plan for a bakery: how many loaves, cakes and trays of buns to bake.
* The best profit is 740, so --cutoff 700 is feasible and --cutoff 800 is not.
NAME          BAKERY
OBJSENSE
    MAX
ROWS
 N  PROFIT
 L  FLOUR
 L  OVEN
 G  ORDERS
COLUMNS
    LOAVES    PROFIT             2.0   FLOUR              0.5
    LOAVES    OVEN               1.0   ORDERS             1.0
    CAKES     PROFIT             9.0   FLOUR              1.0
    CAKES     OVEN               3.0
    BUNS      PROFIT             5.0   FLOUR              1.5
    BUNS      OVEN               2.0   ORDERS             2.0
RHS
    RHS       FLOUR            160.0   OVEN             300.0
    RHS       ORDERS           120.0
BOUNDS
 UP BND       CAKES             30.0
 LO BND       LOAVES            40.0
ENDATA
