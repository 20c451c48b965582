// Guided explosions under hard windows. guided/chain.cuh says what a block and a thread do.
#include "guided/hard.cuh"

#include "guided/chain.cuh"
