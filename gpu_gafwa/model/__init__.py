"""The problem, its plans and the plain scorer. Nothing here knows how plans are found."""
