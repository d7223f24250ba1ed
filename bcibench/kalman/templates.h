/* Everything that is compiled once per instruction set. */
#include "scalar_step.h"
#include "scalar_sums.h"
#include "scalar_filter.h"

#include "tiles.h"
#include "vector_step.h"
#include "vector_filter.h"
