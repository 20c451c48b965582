// Guided explosions under soft windows. guided/chain.cuh says what a block and a thread do.
#include "guided/soft.cuh"

#include "guided/chain.cuh"
