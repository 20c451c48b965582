// Guided explosions under soft windows. guided/chain.cuh says what a block and a thread do.
#include "soft.cuh"

#include "chain.cuh"
