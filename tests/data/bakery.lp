\ Loaves and cakes from one oven. Each cake makes the next sell worse.
Maximize
 profit: 3 loaves + 7.5 cakes - 4 heat + 0.1 + [ - 1 cakes ^ 2 + 0.5 loaves * heat ] / 2
Subject To
 flour: 2 loaves + 3 cakes <= 19
 oven: 0.1 loaves + 0.3 cakes - heat <= 0.6
 balance: loaves - cakes - change = 1
Bounds
 loaves <= 9
 1 <= cakes <= 6
 -3 <= change <= 2
Generals
 loaves cakes change
Binaries
 heat
End
