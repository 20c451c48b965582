Route #1: 2 6 5
Route #2:
Route #3: 4 3 7
Route #4:
Cost: 5133.581165
Start depots: 0 1
End depots: 1 0
Format: 1
