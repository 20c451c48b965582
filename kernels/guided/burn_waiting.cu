// Guided explosions under wait and mixed windows. guided/chain.cuh says what a block and a thread do.
#include "waiting.cuh"

#include "chain.cuh"
