* The same program as bakery.lp.
NAME          bakery
OBJSENSE
    MAX
ROWS
 N  profit
 L  flour
 L  oven
 E  balance
COLUMNS
    MARKER    'MARKER'                 'INTORG'
    loaves    profit    3              flour     2
    loaves    oven      0.1            balance   1
    cakes     profit    7.5            flour     3
    cakes     oven      0.3            balance   -1
    heat      profit    -4             oven      -1
    change    balance   -1
    MARKER    'MARKER'                 'INTEND'
RHS
    RHS       profit    -0.1           flour     19
    RHS       oven      0.6            balance   1
BOUNDS
 UP BND       loaves    9
 LO BND       cakes     1
 UP BND       cakes     6
 BV BND       heat
 LO BND       change    -3
 UP BND       change    2
QUADOBJ
    loaves    heat      0.25
    cakes     cakes     -1
ENDATA
