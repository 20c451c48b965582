Route #1: 7 21 18 3
Route #2: 15 11 17 0 2
Route #3: 16 13 5 14
Cost: 11208.011898
Start depots: 0 1 0
End depots: 1 1 0
Format: 2
