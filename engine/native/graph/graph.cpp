#include "graph/graph.hpp"

#include <cstring>
#include <numeric>

namespace mpdag {

Skeleton::Skeleton(Node node_count, Nodes ends)
    : ends_(std::move(ends)), offsets_(node_count + 1), neighbours_(ends_.size()) {
  for (Node v : ends_) ++offsets_[v + 1];
  std::partial_sum(offsets_.begin(), offsets_.end(), offsets_.begin());
  std::vector<std::int32_t> next(offsets_);
  for (Arc arc = 0; arc < size_of(ends_); ++arc) {
    if (arc + 32 < size_of(ends_)) {
      prefetch(&next[ends_[arc + 32]]);
      prefetch(neighbours_.data() + next[ends_[arc + 16]]);
    }
    neighbours_[next[ends_[arc]]++] = {ends_[reversed(arc)], arc};
  }
  const std::size_t n = node_count;
  if (n * n > 128 * ends_.size()) return;
  words_ = (n + 63) / 64;
  near_.resize(n * words_);
  if (n * n <= 8 * ends_.size()) table_.assign(n * n, kNone);
  for (Node v = 0; v < node_count; ++v) {
    near_[v * words_ + word_of(v)] |= bit_of(v);
    for (auto [w, arc] : around(v)) {
      near_[v * words_ + word_of(w)] |= bit_of(w);
      if (!table_.empty()) table_[v * n + w] = arc;
    }
  }
}

Graph Graph::from_pairs(Node node_count, std::span<const Node> arrows,
                        std::span<const Node> undirected) {
  constexpr std::uint8_t kUp = 1, kDown = 2, kUndirected = 4;
  struct Entry {
    Node higher;
    std::uint8_t mark;
  };
  const auto each_pair = [&](auto&& visit) {
    for (std::size_t i = 0; i + 1 < arrows.size(); i += 2) {
      visit(arrows[i], arrows[i + 1], arrows[i] < arrows[i + 1] ? kUp : kDown);
    }
    for (std::size_t i = 0; i + 1 < undirected.size(); i += 2) {
      visit(undirected[i], undirected[i + 1], kUndirected);
    }
  };

  std::vector<std::int32_t> offsets(node_count + 1);
  each_pair([&](Node a, Node b, std::uint8_t) {
    if (a == b) throw BadEdge{a, b};
    ++offsets[std::min(a, b) + 1];
  });
  std::partial_sum(offsets.begin(), offsets.end(), offsets.begin());
  std::vector<Entry> entries(offsets.back());
  std::vector<std::int32_t> next(offsets);
  each_pair([&](Node a, Node b, std::uint8_t mark) {
    entries[next[std::min(a, b)]++] = {std::max(a, b), mark};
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

Arcs Graph::arrows() const {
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
  std::vector<Edge> found;
  for (Edge edge = 0; edge < edge_count(); ++edge) {
    if (marks_[edge] == 0) found.push_back(edge);
  }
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
        if (!graph.is_open(arc) || label[w] != kNone) continue;
        label[w] = first;
        stack.push_back(w);
      }
    }
  }
  return label;
}

}  // namespace mpdag
