#include "graph/graph.hpp"

#include <bit>
#include <cassert>
#include <cstring>
#include <numeric>

namespace mpdag {

Skeleton::Skeleton(Node node_count, Nodes ends)
    : ends_(std::move(ends)), offsets_(node_count + 1), neighbours_(ends_.size()) {
  for (Node v : ends_) ++offsets_[v + 1];
  std::partial_sum(offsets_.begin(), offsets_.end(), offsets_.begin());
  std::vector<std::int32_t> next(offsets_);
  const Arc arc_count = size_of(ends_);
  const bool is_large = static_cast<std::size_t>(node_count) > kEdgesThatFitTheCache;
  for (Arc arc = 0; arc < arc_count;) {
    // The edges of one lower end follow each other, and come after all those that end at it.
    const Node lower = ends_[arc];
    for (Neighbour* own = &neighbours_[next[lower]]; arc < arc_count && ends_[arc] == lower;
         arc += 2) {
      if (is_large && arc + 64 < arc_count) {
        prefetch(&next[ends_[arc + 65]]);
        prefetch(neighbours_.data() + next[ends_[arc + 33]]);
      }
      const Node higher = ends_[reversed(arc)];
      *own++ = {higher, arc};
      neighbours_[next[higher]++] = {lower, reversed(arc)};
    }
  }
  const std::size_t n = node_count;
  if (n * n > 128 * ends_.size()) return;
  words_ = (n + 63) / 64;
  near_.resize(n * words_);
  for (Node v = 0; v < node_count; ++v) {
    // The neighbours are sorted, so each word is gathered in a register and stored as it grows.
    std::uint64_t bits = 0;
    std::size_t word = 0;
    std::uint64_t* const row = &near_[v * words_];
    for (const Neighbour w : around(v)) {
      const std::uint64_t kept = word == word_of(w.node) ? ~std::uint64_t{0} : 0;
      word = word_of(w.node);
      row[word] = bits = (bits & kept) | bit_of(w.node);
    }
    row[word_of(v)] |= bit_of(v);
  }
  if (n * n > 8 * ends_.size()) return;
  table_.assign(n * n, kNone);
  for (Node v = 0; v < node_count; ++v) {
    Arc* const row = &table_[v * n];
    for (auto [w, arc] : around(v)) row[w] = arc;
  }
}

namespace {

constexpr std::uint8_t kUp = 1, kDown = 2, kUndirected = 4;

template <class Visit>
void each_pair(std::span<const Node> arrows, std::span<const Node> undirected, Visit visit) {
  const auto visit_edge = [&](Node a, Node b, std::uint8_t mark) {
    if (a == b) throw BadEdge{a, b};
    visit(std::min(a, b), std::max(a, b), mark);
  };
  for (std::size_t i = 0; i + 1 < arrows.size(); i += 2) {
    visit_edge(arrows[i], arrows[i + 1], arrows[i] < arrows[i + 1] ? kUp : kDown);
  }
  for (std::size_t i = 0; i + 1 < undirected.size(); i += 2) {
    visit_edge(undirected[i], undirected[i + 1], kUndirected);
  }
}

struct SortedEdges {
  Nodes ends;
  Flags marks;
};

// A dense graph without arrows needs no sorting: its pairs go into rows of bits.
SortedEdges sorted_by_bits(Node node_count, std::span<const Node> undirected) {
  const std::size_t words = word_of(node_count) + 1;
  std::vector<std::uint64_t> rows(node_count * words);
  each_pair({}, undirected, [&](Node lower, Node higher, std::uint8_t) {
    rows[lower * words + word_of(higher)] |= bit_of(higher);
  });
  Nodes ends(undirected.size());
  Node* next = ends.data();
  for (Node lower = 0; lower < node_count; ++lower) {
    for (std::size_t word = word_of(lower); word < words; ++word) {
      for (std::uint64_t rest = rows[lower * words + word]; rest != 0; rest &= rest - 1) {
        *next++ = lower;
        *next++ = static_cast<Node>(64 * word) + std::countr_zero(rest);
      }
    }
  }
  ends.resize(next - ends.data());
  Flags marks(ends.size() / 2);
  return {std::move(ends), std::move(marks)};
}

SortedEdges sorted_by_rows(Node node_count, std::span<const Node> arrows,
                           std::span<const Node> undirected) {
  struct Entry {
    Node higher;
    std::uint8_t mark;
  };
  std::vector<std::int32_t> offsets(node_count + 1);
  each_pair(arrows, undirected, [&](Node lower, Node, std::uint8_t) { ++offsets[lower + 1]; });
  std::partial_sum(offsets.begin(), offsets.end(), offsets.begin());
  std::vector<Entry> entries(offsets.back());
  std::vector<std::int32_t> next(offsets);
  each_pair(arrows, undirected, [&](Node lower, Node higher, std::uint8_t mark) {
    entries[next[lower]++] = {higher, mark};
  });

  Nodes ends;
  Flags marks;
  ends.reserve(2 * entries.size());
  marks.reserve(entries.size());
  for (Node lower = 0; lower < node_count; ++lower) {
    const std::span row(entries.data() + offsets[lower], entries.data() + offsets[lower + 1]);
    if (!std::ranges::is_sorted(row, {}, &Entry::higher))
      std::ranges::sort(row, {}, &Entry::higher);
    for (std::size_t i = 0; i < row.size();) {
      const Node higher = row[i].higher;
      std::uint8_t mark = 0;
      for (; i < row.size() && row[i].higher == higher; ++i) mark |= row[i].mark;
      if (mark > kUndirected) throw BadEdge{lower, higher};
      ends.push_back(lower);
      ends.push_back(higher);
      marks.push_back(mark == kUndirected ? 0 : mark);
    }
  }
  return {std::move(ends), std::move(marks)};
}

}  // namespace

Graph Graph::from_pairs(Node node_count, std::span<const Node> arrows,
                        std::span<const Node> undirected) {
  const std::size_t n = node_count;
  auto [ends, marks] = arrows.empty() && n * n <= 128 * undirected.size()
                           ? sorted_by_bits(node_count, undirected)
                           : sorted_by_rows(node_count, arrows, undirected);
  return {node_count, std::move(ends), std::move(marks)};
}

Arcs Graph::find_arcs(std::span<const Node> pairs) const {
  Arcs arcs(pairs.size() / 2);
  for (std::size_t i = 0; i < 2 * arcs.size(); i += 2) {
    prefetch_edges(i / 2, arcs.size(), [&](std::size_t j) { return pairs[2 * j]; });
    arcs[i / 2] = find_arc(pairs[i], pairs[i + 1]);
  }
  return arcs;
}

Arcs Graph::arcs_between(const Nodes& tails, Nodes heads) const {
  std::ranges::sort(heads);
  Arcs arcs;
  for (Node tail : tails) {
    for (const auto [head, arc] : around(tail)) {
      if (std::ranges::binary_search(heads, head)) arcs.push_back(arc);
    }
  }
  return arcs;
}

bool Graph::has_arrows_of(const Graph& other) const {
  assert(marks_.size() == other.marks_.size());
  std::uint8_t missing = 0;
  for (std::size_t edge = 0; edge < marks_.size(); ++edge) {
    missing |= other.marks_[edge] & ~marks_[edge];
  }
  return missing == 0;
}

Arcs Graph::arrows() const {
  if (!has_arrows()) return {};
  Arcs found(marks_.size());
  std::size_t count = 0;
  for (Edge edge = 0; edge < edge_count(); ++edge) {  // without a branch, which would be missed
    found[count] = arc_of(edge, is_arrow(arc_of(edge, true)));
    count += marks_[edge] != 0;
  }
  found.resize(count);
  return found;
}

std::vector<Edge> Graph::open_edges() const {
  if (!has_arrows()) {
    std::vector<Edge> all(marks_.size());
    std::iota(all.begin(), all.end(), 0);
    return all;
  }
  std::vector<Edge> found(std::ranges::count(marks_, 0) + 1);
  std::size_t count = 0;
  for (Edge edge = 0, end = edge_count(); edge < end; ++edge) {
    found[count] = edge;
    count += marks_[edge] == 0;
  }
  found.resize(count);
  return found;
}

template <class Keeps>
static Nodes nodes_among(std::span<const Neighbour> around, Keeps keeps) {
  Nodes found;
  for (auto [w, arc] : around) {
    if (keeps(arc)) found.push_back(w);
  }
  return found;
}

Nodes Graph::parents(Node v) const {
  return nodes_among(around(v), [this](Arc arc) { return is_arrow(reversed(arc)); });
}

Nodes Graph::children(Node v) const {
  return nodes_among(around(v), [this](Arc arc) { return is_arrow(arc); });
}

Nodes Graph::siblings(Node v) const {
  return nodes_among(around(v), [this](Arc arc) { return is_open(arc); });
}

Nodes Graph::neighbours(Node v) const {
  return nodes_among(around(v), [](Arc) { return true; });
}

Flags Graph::flags_of(const Nodes& nodes) const {
  Flags flags(node_count());
  for (Node v : nodes) flags[v] = 1;
  return flags;
}

std::pair<Graph, std::vector<Edge>> Graph::induced(const Nodes& nodes) const {
  Nodes new_ends;
  Flags new_marks;
  std::vector<Edge> edges;
  for (Node lower = 0; lower < size_of(nodes); ++lower) {
    for (auto [w, arc] : around(nodes[lower])) {
      const auto higher = std::lower_bound(nodes.begin() + lower, nodes.end(), w);
      if (higher == nodes.end() || *higher != w) continue;
      new_ends.push_back(lower);
      new_ends.push_back(static_cast<Node>(higher - nodes.begin()));
      new_marks.push_back(marks_[edge_of(arc)]);
      edges.push_back(edge_of(arc));
    }
  }
  return {Graph(size_of(nodes), std::move(new_ends), std::move(new_marks)), std::move(edges)};
}

Nodes flagged(const Flags& flags) {
  Nodes nodes;
  for (Node v = 0; v < size_of(flags); ++v) {
    const void* next = std::memchr(&flags[v], 1, flags.size() - v);
    if (next == nullptr) break;
    nodes.push_back(v = static_cast<Node>(static_cast<const std::uint8_t*>(next) - flags.data()));
  }
  return nodes;
}

Nodes bucket_labels(const Graph& graph) {
  Nodes label(graph.node_count(), kNone);
  Nodes stack;
  for (Node first = 0; first < graph.node_count(); ++first) {
    if (label[first] != kNone) continue;
    label[first] = first;
    for (stack.push_back(first); !stack.empty();) {
      const Node v = stack.back();
      stack.pop_back();
      for (auto [w, arc] : graph.around(v)) {
        if (label[w] != kNone || !graph.is_open(arc)) continue;
        label[w] = first;
        stack.push_back(w);
      }
    }
  }
  return label;
}

}  // namespace mpdag
