/* What the passes share. */

#ifndef COMMON_H
#define COMMON_H

#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "passes.h"

#if FLT_EVAL_METHOD != 0 && FLT_EVAL_METHOD != 16
#error "This processor keeps extra digits, so its results would differ from numpy's."
#endif

/* Compiled twice, and chosen on loading, so that one library serves old and new processors.
Not with Clang, some of whose versions then export no function under its own name. */
#if defined(__x86_64__) && defined(__GLIBC__) && __GNUC__ >= 6 && !defined(__clang__)
#define WIDE __attribute__((target_clones("avx2", "default")))
#else
#define WIDE
#endif
#define INLINE static inline __attribute__((always_inline))

#define PI 3.14159265358979323846
#define TURNS_PER_RADIAN ((float)(1 / (2 * PI)))

INLINE float lesser(float a, float b) { return a < b ? a : b; }
INLINE float greater(float a, float b) { return a > b ? a : b; }
INLINE place fewer(place a, place b) { return a < b ? a : b; }

INLINE place reach_of(const place *strides, place axes) {
  place reach = 0;
  for (place axis = 0; axis < axes; axis++) reach += strides[axis];
  return reach;
}

/* Fills one row for each of the parts with the values of `count` voxels from `start`. */
typedef void Make(void *work, place start, place count, float **rows);
/* Takes each part's `own` values and their `sums`, for `count` boxes from `start`. */
typedef void Use(void *work, place start, place count, float **own, float **sums);

/* As flat_grid.box_sums, of up to three `parts`: `count` boxes, the first from voxel 0. */
place over_boxes(const place *strides, place axes, place count, int parts, Make *make, Use *use,
                 void *work);

#endif
