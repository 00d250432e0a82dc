/* Sums over 3-wide boxes. A strip at a time goes through the planes, and stays in the cache. */

#include "common.h"

#define STRIP 2048 /* voxels */

INLINE void add(const float *restrict behind, const float *restrict here,
                const float *restrict ahead, place count, float *restrict sums) {
  for (place i = 0; i < count; i++) sums[i] = (behind[i] + ahead[i]) + here[i];
}

WIDE static void sum_rows(const float *behind, const float *here, const float *ahead,
                          const place *strides, place axes, place count, float *sums,
                          float *spare) {
  for (place axis = 0; axis < axes; axis++) {
    place left = axes - 1 - axis;
    float *out = left % 2 ? spare : sums;
    add(behind, here, ahead, count + 2 * reach_of(strides + axis + 1, left), out);
    if (left) behind = out, here = out + strides[axis + 1], ahead = here + strides[axis + 1];
  }
}

place over_boxes(const place *strides, place axes, place count, int parts, Make *make, Use *use,
                 void *work) {
  place plane = strides[0], rim = reach_of(strides + 1, axes - 1);
  place strip = fewer(plane, STRIP + 4 * rim), room = (strip + 2 * rim + 15) / 16 * 16;
  float *spare = aligned_alloc(64, sizeof(float) * room * (4 * parts + 1));
  if (!spare) return -1;
  float *rows[3][3], *sums[3], *own[3];
  for (int part = 0; part < parts; part++) {
    sums[part] = spare + room * (4 * part + 1);
    for (int row = 0; row < 3; row++) rows[row][part] = sums[part] + room * (row + 1);
  }
  for (place first = 0; first < fewer(plane, count); first += strip) {
    place width = fewer(strip, fewer(plane, count) - first);
    make(work, first, width + 2 * rim, rows[0]);
    make(work, first + plane, width + 2 * rim, rows[1]);
    for (place at = first, n = 0; at < count; at += plane, n++) {
      float **behind = rows[n % 3], **here = rows[(n + 1) % 3], **ahead = rows[(n + 2) % 3];
      place some = fewer(width, count - at);
      make(work, at + 2 * plane, some + 2 * rim, ahead);
      for (int part = 0; part < parts; part++) {
        sum_rows(behind[part], here[part], ahead[part], strides, axes, some, sums[part], spare);
        own[part] = here[part] + rim;
      }
      use(work, at, some, own, sums);
    }
  }
  free(spare);
  return 0;
}
