Route #1:
Route #2:
Route #3:
Route #4:
Route #5:
Route #6:
Route #7:
Route #8:
Route #9:
Route #10:
Route #11:
Route #12:
Route #13:
Route #14:
Route #15:
Route #16:
Route #17:
Route #18:
Route #19:
Route #20:
Route #21: 4 2 21 5
Route #22: 6 15 3 18
Route #23:
Route #24:
Route #25:
Route #26:
Route #27:
Route #28:
Route #29:
Route #30:
Route #31:
Route #32:
Route #33:
Route #34:
Route #35:
Route #36:
Route #37:
Route #38:
Route #39:
Route #40:
Route #41: 9 14 8 10
Route #42: 7 12 17 19
Route #43: 16 20 11 13
Route #44:
Route #45:
Route #46:
Route #47:
Route #48:
Route #49:
Route #50:
Route #51:
Route #52:
Route #53:
Route #54:
Route #55:
Route #56:
Route #57:
Route #58:
Route #59:
Route #60:
Cost: 4919.241316
Start depots: 1 1 0 0 0
End depots: 1 1 0 0 0
Format: 1
