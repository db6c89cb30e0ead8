// A partially directed graph on the nodes 0..n-1, in flat arrays.
#pragma once

#include <algorithm>
#include <cstdint>
#include <memory>
#include <span>
#include <utility>
#include <vector>

namespace mpdag {

using Node = std::int32_t;
// Edges are numbered in the order of their (lower, higher) ends.
using Edge = std::int32_t;
// An edge with a direction: 2e runs from the lower end of e to the higher, and 2e + 1 runs back.
using Arc = std::int32_t;
using Nodes = std::vector<Node>;
using Arcs = std::vector<Arc>;
using Flags = std::vector<std::uint8_t>;

constexpr std::int32_t kNone = -1;

constexpr Edge edge_of(Arc arc) { return arc >> 1; }
constexpr Arc reversed(Arc arc) { return arc ^ 1; }
constexpr Arc arc_of(Edge edge, bool upwards) { return 2 * edge + !upwards; }
constexpr bool is_upward(Arc arc) { return (arc & 1) == 0; }

// A node's place in a row of bits.
constexpr std::size_t word_of(Node v) { return static_cast<std::size_t>(v) / 64; }
constexpr std::uint64_t bit_of(Node v) { return std::uint64_t{1} << (v & 63); }

template <class Row>
constexpr bool has_bit(const Row& row, Node v) {
  return (row[word_of(v)] & bit_of(v)) != 0;
}

template <class Container>
std::int32_t size_of(const Container& items) {
  return static_cast<std::int32_t>(items.size());
}

// On a graph of a million nodes, nearly all time goes into waiting for memory. On a small one,
// prefetching only costs.
constexpr std::size_t kEdgesThatFitTheCache = 30'000;

inline void prefetch([[maybe_unused]] const void* address) {
#ifdef __GNUC__
  __builtin_prefetch(address);
#endif
}

struct Neighbour {
  Node node;
  Arc arc;  // towards `node`
};

// A self-loop, or a pair given both as an arrow and as an undirected edge.
struct BadEdge {
  Node first, second;
};

// The adjacencies. Every orientation of a graph shares one skeleton, which never changes.
class Skeleton {
 public:
  // `ends` holds distinct (lower, higher) pairs in increasing order, flattened.
  Skeleton(Node node_count, Nodes ends);

  Node node_count() const { return size_of(offsets_) - 1; }
  const Nodes& ends() const { return ends_; }
  std::span<const Neighbour> around(Node v) const {
    return {neighbours_.data() + offsets_[v], neighbours_.data() + offsets_[v + 1]};
  }

  const std::int32_t* offset_address(Node v) const { return &offsets_[v]; }

  // A node and its neighbours, as a row of bits. Empty unless the graph is dense.
  std::span<const std::uint64_t> near(Node v) const { return {near_.data() + v * words_, words_}; }

  bool adjacent(Node a, Node b) const {
    if (words_ == 0) return find_arc(a, b) != kNone;
    return a != b && has_bit(near(a), b);
  }

  Arc find_arc(Node from, Node to) const {
    if (!table_.empty()) return table_[static_cast<std::size_t>(from) * node_count() + to];
    // A short list is searched without a look at the other node, which may be far in memory.
    const bool swap = around(from).size() > 16 && around(from).size() > around(to).size();
    if (swap) std::swap(from, to);
    const auto row = around(from);
    if (row.empty()) return kNone;
    // A binary search without a branch, which would be missed every other time.
    const Neighbour* found = row.data();
    for (std::size_t left = row.size(); left > 1; left -= left / 2) {
      found += found[left / 2].node <= to ? left / 2 : 0;
    }
    if (found->node != to) return kNone;
    return swap ? reversed(found->arc) : found->arc;
  }

 private:
  Nodes ends_;                         // ends_[arc] is the arc's tail
  std::vector<std::int32_t> offsets_;  // where each node's neighbours start
  std::vector<Neighbour> neighbours_;  // sorted within each node
  // These two are n by n, so each is kept only if that is a small multiple of the edges.
  Arcs table_;
  std::vector<std::uint64_t> near_;
  std::size_t words_ = 0;  // in a row of near_
};

class Graph {
 public:
  // Takes flattened pairs in any order. Repeats merge. Throws BadEdge.
  static Graph from_pairs(Node node_count, std::span<const Node> arrows,
                          std::span<const Node> undirected);

  Node node_count() const { return skeleton_->node_count(); }
  Edge edge_count() const { return size_of(marks_); }
  const Nodes& ends() const { return skeleton_->ends(); }
  const Flags& marks() const { return marks_; }

  Node tail(Arc arc) const { return ends()[arc]; }
  Node head(Arc arc) const { return ends()[reversed(arc)]; }
  std::span<const Neighbour> around(Node v) const { return skeleton_->around(v); }
  Arc find_arc(Node from, Node to) const { return skeleton_->find_arc(from, to); }
  bool adjacent(Node a, Node b) const { return skeleton_->adjacent(a, b); }
  std::span<const std::uint64_t> near(Node v) const { return skeleton_->near(v); }

  bool is_arrow(Arc arc) const { return (marks_[edge_of(arc)] >> (arc & 1)) & 1; }
  bool is_open(Arc arc) const { return marks_[edge_of(arc)] == 0; }
  bool has_arrow(Node from, Node to) const {
    const Arc arc = find_arc(from, to);
    return arc != kNone && is_arrow(arc);
  }

  void set_arrow(Arc arc) { marks_[edge_of(arc)] = static_cast<std::uint8_t>(1 << (arc & 1)); }
  // Each of these edges points upwards unless its cell is 0.
  void set_arrows(std::span<const Edge> edges, const std::uint8_t* cells) {
    std::uint8_t* const marks = marks_.data();  // or it would be read again after each store
    for (Edge edge : edges) marks[edge] = *cells++ != 0 ? 1 : 2;
  }
  void set_open(Arc arc) { marks_[edge_of(arc)] = 0; }

  // For a loop at step `i` of `count`, that will come to `node_at(j)` at step j. Each load on the
  // way to a node's edges waits for the last, so they are started in stages.
  template <class NodeAt>
  bool prefetch_edges(std::size_t i, std::size_t count, NodeAt node_at) const {
    if (marks_.size() < kEdgesThatFitTheCache || i + 24 >= count) return false;
    prefetch(skeleton_->offset_address(node_at(i + 24)));
    prefetch(around(node_at(i + 12)).data());
    return true;
  }

  template <class NodeAt>
  void prefetch_edges_and_marks(std::size_t i, std::size_t count, NodeAt node_at) const {
    if (!prefetch_edges(i, count, node_at)) return;
    const auto row = around(node_at(i + 4));
    for (Neighbour w : row.first(std::min<std::size_t>(row.size(), 8))) {
      prefetch(&marks_[edge_of(w.arc)]);
    }
  }

  // The arc for each of the flattened pairs, or kNone.
  Arcs find_arcs(std::span<const Node> pairs) const;
  // The arcs from one of `tails` to one of `heads`.
  Arcs arcs_between(const Nodes& tails, Nodes heads) const;
  bool has_arrows() const {
    std::uint8_t all = 0;
    for (std::uint8_t mark : marks_) all |= mark;
    return all != 0;
  }
  // Whether each edge has just one arrow.
  bool is_directed() const {
    std::uint8_t all = 1;
    for (std::uint8_t mark : marks_) all &= mark ^ (mark >> 1);
    return all != 0;
  }
  bool shares_edges_with(const Graph& other) const {
    return skeleton_ == other.skeleton_ || ends() == other.ends();
  }
  // The other graph must have as many edges.
  bool has_arrows_of(const Graph& other) const;
  Arcs arrows() const;
  std::vector<Edge> open_edges() const;
  Nodes parents(Node v) const;
  Nodes children(Node v) const;
  Nodes siblings(Node v) const;
  Nodes neighbours(Node v) const;
  Flags flags_of(const Nodes& nodes) const;

  // The subgraph on sorted, distinct `nodes`, and the number here of each of its edges.
  std::pair<Graph, std::vector<Edge>> induced(const Nodes& nodes) const;

 private:
  Graph(Node node_count, Nodes ends, Flags marks)
      : skeleton_(std::make_shared<Skeleton>(node_count, std::move(ends))),
        marks_(std::move(marks)) {}

  std::shared_ptr<const Skeleton> skeleton_;
  Flags marks_;  // per edge: bit 0 if arc 2e is an arrow, bit 1 if arc 2e + 1 is
};

// The nodes whose flag is 1, in increasing order.
Nodes flagged(const Flags& flags);

// For each node, the lowest node of its bucket: its component of the undirected edges.
Nodes bucket_labels(const Graph& graph);

}  // namespace mpdag
