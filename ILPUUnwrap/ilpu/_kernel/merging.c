/* Merging regions. merging.py gives the reasons. */

#include "common.h"

/* In the order of merging._rules. */
typedef struct {
  float outlier, speck, long_border, clean_gap, sure_border, sure_agreement;
} Rules;

typedef struct {
  region *first, *second;
  float *weight, *moment;
  place count;
} Borders;

typedef struct {
  region low, high;
  float weight, moment;
} Border;

/* A region in one round. It keeps the `name` of the first region that it grew from. */
typedef struct {
  region choice, parent, label, name;
  float best, gained, trust;
} Node;

INLINE void counts_to_starts(region *counts, place length) {
  for (place i = 0, total = 0; i < length; i++) {
    region here = counts[i];
    counts[i] = total;
    total += here;
  }
}

/* By their lower region and then their higher, which become `first` and `second`. */
INLINE void sort_borders(Borders *b, place regions, Border *spare, region *starts) {
  region *lows = starts, *highs = starts + regions;
  memset(starts, 0, sizeof(region) * 2 * regions);
  for (place i = 0; i < b->count; i++) {
    region first = b->first[i], second = b->second[i];
    lows[first < second ? first : second]++;
    highs[first < second ? second : first]++;
  }
  counts_to_starts(lows, regions);
  counts_to_starts(highs, regions);
  for (place i = 0; i < b->count; i++) {
    region first = b->first[i], second = b->second[i];
    region low = first < second ? first : second, high = first ^ second ^ low;
    float sign = 2 * (first < second) - 1;
    spare[highs[high]++] = (Border){low, high, b->weight[i], sign * b->moment[i]};
  }
  for (place i = 0; i < b->count; i++) {
    region to = lows[spare[i].low]++;
    b->first[to] = spare[i].low;
    b->second[to] = spare[i].high;
    b->weight[to] = spare[i].weight;
    b->moment[to] = spare[i].moment;
  }
}

INLINE void curb_outliers(const float *weight, float *moment, place count, float outlier) {
  float heaviest = -INFINITY, centre = 0;
  for (place i = 0; i < count; i++) {
    moment[i] /= weight[i];
    if (weight[i] > heaviest || (weight[i] == heaviest && moment[i] > centre)) {
      heaviest = weight[i];
      centre = moment[i];
    }
  }
  for (place i = 0; i < count; i++)
    moment[i] = weight[i] * lesser(greater(moment[i], centre - outlier), centre + outlier);
}

INLINE void sum_sorted(Borders *b, float outlier) {
  place kept = 0;
  for (place start = 0, stop; start < b->count; start = stop, kept++) {
    region first = b->first[start], second = b->second[start];
    for (stop = start + 1; stop < b->count; stop++)
      if ((b->second[stop] != second) | (b->first[stop] != first)) break;
    if (outlier < INFINITY)
      curb_outliers(b->weight + start, b->moment + start, stop - start, outlier);
    double weight = 0, moment = 0;
    for (place i = start; i < stop; i++) {
      weight += b->weight[i];
      moment += b->moment[i];
    }
    b->first[kept] = first;
    b->second[kept] = second;
    b->weight[kept] = weight;
    b->moment[kept] = moment;
  }
  b->count = kept;
}

WIDE place sum_borders(region *first, region *second, float *weight, float *moment, place borders,
                       place regions, float outlier) {
  Border *spare = malloc(sizeof(Border) * (borders + 1) + sizeof(region) * 2 * regions);
  if (!spare) return -1;
  Borders b = {first, second, weight, moment, borders};
  sort_borders(&b, regions, spare, (region *)(spare + borders));
  free(spare);
  sum_sorted(&b, outlier);
  return b.count;
}

INLINE void stand_alone(Node *nodes, place regions) {
  for (region r = 0; r < regions; r++) nodes[r] = (Node){-1, r, -1, nodes[r].name, 0, 0, 1};
}

INLINE int join_beyond_doubt(const Borders *b, Node *nodes, const Rules *rules) {
  int any = 0;
  for (place i = 0; i < b->count; i++) {
    if (!(b->weight[i] > rules->long_border)) continue;
    float wanted = b->moment[i] / b->weight[i], turns = rintf(wanted);
    if (fabsf(wanted - turns) < rules->clean_gap && b->first[i] < b->second[i]) {
      nodes[b->second[i]].parent = b->first[i];
      nodes[b->second[i]].gained = turns;
      any = 1;
    }
  }
  return any;
}

INLINE void offer(Node *node, region border, float confidence) {
  region taken = -(confidence >= node->best); /* no branch: in noise it is a toss of a coin */
  node->choice = (border & taken) | (node->choice & ~taken);
  node->best = greater(confidence, node->best);
}

INLINE int join_surest(const Borders *b, Node *nodes, const double *sizes, place regions,
                       float below, const Rules *rules) {
  for (place i = 0; i < b->count; i++) {
    float wanted = b->moment[i] / b->weight[i];
    float confidence = b->weight[i] * (1 - 2 * fabsf(wanted - rintf(wanted)));
    offer(nodes + b->first[i], i, confidence);
    offer(nodes + b->second[i], i, confidence);
  }
  int any = 0;
  for (region child = 0; child < regions; child++) {
    region border = nodes[child].choice;
    if (border < 0 || !(sizes[child] < below)) continue;
    region other = b->first[border] ^ b->second[border] ^ child;
    int yields = (other < child) | (nodes[other].choice != border);
    if (!((sizes[other] > sizes[child]) | ((sizes[other] == sizes[child]) & yields))) continue;
    float wanted = b->moment[border] / b->weight[border], turns = rintf(wanted);
    float agreement = 1 - 2 * fabsf(wanted - turns);
    float sure = lesser(b->weight[border] / rules->sure_border, agreement / rules->sure_agreement);
    nodes[child].parent = other;
    nodes[child].gained = turns * (2 * (b->second[border] == child) - 1);
    nodes[child].trust = greater(lesser(sure, 1), sizes[child] < rules->speck);
    any = 1;
  }
  return any;
}

/* Make every parent a region that stays, and label those. Answers their number. */
INLINE place flatten(Node *nodes, place regions, region *path) {
  place staying = 0;
  for (region r = 0; r < regions; r++) {
    int stays = nodes[r].parent == r;
    nodes[r].label = stays ? staying : -1;
    staying += stays;
  }
  for (region r = 0; r < regions; r++) {
    place depth = 0;
    for (region at = r; nodes[at].label < 0; at = nodes[at].parent) path[depth++] = at;
    while (depth--) {
      Node *node = nodes + path[depth], *above = nodes + node->parent;
      node->gained += above->gained;
      node->trust = lesser(node->trust, above->trust);
      node->parent = above->parent;
      node->label = above->label;
    }
  }
  return staying;
}

INLINE void contract(Borders *b, const Node *nodes) {
  place kept = 0;
  for (place i = 0; i < b->count; i++) {
    const Node *first = nodes + b->first[i], *second = nodes + b->second[i];
    b->moment[kept] = b->moment[i] - b->weight[i] * (second->gained - first->gained);
    b->weight[kept] = b->weight[i];
    b->first[kept] = first->label;
    b->second[kept] = second->label;
    kept += first->label != second->label;
  }
  b->count = kept;
}

/* The borders and `sizes` become those of the merged graph. Until the end, a region's `label`
names the one that it joined, and `absorbed` keeps the order in which they did. */
WIDE place merge(region *first, region *second, float *weight, float *moment, place borders,
                 double *sizes, place regions, region *label, float *turns, float *trust,
                 float below, place borders_left, const float *tunings) {
  double *totals = malloc((sizeof(double) + sizeof(Node) + sizeof(region)) * (regions + 1));
  if (!totals) return -1;
  Node *nodes = (Node *)(totals + regions);
  region *absorbed = (region *)(nodes + regions);
  const Rules *rules = (const Rules *)tunings;
  Borders b = {first, second, weight, moment, borders};
  place gone = 0;
  for (region r = 0; r < regions; r++) nodes[r].name = r;

  while (b.count > borders_left) {
    stand_alone(nodes, regions);
    if (!(!gone && join_beyond_doubt(&b, nodes, rules)) &&
        !join_surest(&b, nodes, sizes, regions, below, rules))
      break;
    place staying = flatten(nodes, regions, (region *)totals);
    contract(&b, nodes);
    memset(totals, 0, sizeof(double) * staying);
    for (region r = 0; r < regions; r++) {
      region name = absorbed[gone] = nodes[r].name;
      totals[nodes[r].label] += sizes[r];
      label[name] = nodes[nodes[r].parent].name;
      turns[name] = nodes[r].gained;
      trust[name] = nodes[r].trust;
      gone += nodes[r].parent != r;
    }
    for (region r = 0, kept = 0; r < regions; r++) {
      nodes[kept].name = nodes[r].name;
      kept += nodes[r].parent == r;
    }
    memcpy(sizes, totals, sizeof(double) * staying);
    regions = staying;
    float outlier = below == INFINITY ? rules->outlier : INFINITY;
    b.count = sum_borders(first, second, weight, moment, b.count, regions, outlier);
  }

  for (region r = 0; r < regions; r++) {
    label[nodes[r].name] = r;
    turns[nodes[r].name] = 0;
    trust[nodes[r].name] = 1;
  }
  while (gone--) {
    region name = absorbed[gone], above = label[name];
    label[name] = label[above];
    turns[name] += turns[above];
    trust[name] = lesser(trust[name], trust[above]);
  }
  free(totals);
  return b.count;
}
