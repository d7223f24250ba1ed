/* Everything that is compiled once per instruction set.
 *
 * No sum runs across lanes, so a result does not depend on the values or classifiers beside it.
 */
#include "tiles.h"

#include "moments.h"
#include "tallies.h"
#include "votes.h"
