// Guided explosions under hard windows. guided/chain.cuh says what a block and a thread do.
#include "hard.cuh"

#include "chain.cuh"
