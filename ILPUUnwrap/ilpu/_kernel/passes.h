/* What Python calls; loading.py reads the argument types from here.

Each function does the arithmetic of the numpy twin that it names, in the same order, so the two
agree to the bit. Long sums are taken in double and then rounded, which makes their order of no
account. Arrays are flat, as in flat_grid.py, and tunings come from Python. A negative answer
means that memory ran out. */

#ifndef PASSES_H
#define PASSES_H

#include <stdint.h>

typedef int64_t place;
typedef int32_t region;
typedef uint8_t flag;

/* Edges: slopes._mean_steps, which answers the number of strong edges, and edges._weigh. */
place mean_steps(const float *sines, const float *cosines, const float *strength, place size,
                 const place *strides, place axes, place stride, place count, float *slope,
                 float *coherence, flag *clear, flag *steep, float strong_weight,
                 float clear_coherence, float near_wrap);
place weigh(const float *phase, const float *strength, place size, place stride, place count,
            float *slope, float *coherence, float steep_squared, float ceiling, float best,
            float lightest);

/* Merging: runs._find_runs, which answers the number of runs; runs.by_voxel; and
runs._graph_of_runs, merging._summed and merging._merge, which answer the number of borders. */
place find_runs(const flag *inside, const float *gaps, const float *weights, place count,
                float *turns, region *lengths, float sure_weight, float sure_gap);
place run_borders(const flag *inside, const float *gaps, const float *weights, const float *turns,
                  place count, place stride, const region *lengths, region *first, region *second,
                  float *weight, float *moment, float *heaviest, float per_faint, float least);
place fill_runs(const region *values, const region *of_run, const region *lengths, place runs,
                place count, region *out);
place sum_borders(region *first, region *second, float *weight, float *moment, place borders,
                  place regions, float outlier);
place merge(region *first, region *second, float *weight, float *moment, place borders,
            double *sizes, place regions, region *label, float *turns, float *trust, float below,
            place borders_left, const float *rules);

/* Misfits: strain._strained, quality._assess and residues._jumps. */
place strained(const float *turns, const float *gaps, const float *weights, place stride,
               place count, flag *found, float least_misfit, float least_force);
place assess(const float *offsets, const float *gaps, const float *weights, place size,
             const place *strides, place axes, place start, place count, float *trust,
             float least_weight);
place jumps(const float *phase, const float *offsets, const flag *tissue, place stride,
            place count, flag *found);

#endif
