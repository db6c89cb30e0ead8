// A clique tree of one bucket.
#pragma once

#include "graph/cardinality.hpp"
#include "support/interrupt.hpp"

namespace mpdag {

using Clique = std::int32_t;
// A tree edge with a direction: 2c runs from the parent of clique c to c, and 2c + 1 runs back.
using Link = std::int32_t;
// A bucket's nodes are numbered from 0 in the order of the search that found them.
using Member = std::int32_t;
using Members = std::span<const Member>;  // sorted

inline bool contains(Members outer, Members inner) {
  return outer.size() >= inner.size() && std::ranges::includes(outer, inner);
}

class CliqueTree {
 public:
  struct Visit {
    Clique clique;
    Link link;          // that led here; kNone at the start
    std::int32_t from;  // an earlier visit
  };

  // Space that the trees of one graph reuse, so that a small bucket costs little.
  struct Workspace {
    explicit Workspace(const Graph& graph)
        : bucket(graph.has_arrows() ? bucket_labels(graph) : Nodes()),
          member(graph.node_count()),
          search(graph) {}
    Nodes bucket;                // empty without arrows, where a bucket is a component
    std::vector<Member> member;  // by node
    CardinalitySearch search;
  };

  // By maximum cardinality search from `first` (Blair and Peyton 1993).
  CliqueTree(const Graph& graph, Node first, Workspace& workspace, Pulse& pulse);

  const Nodes& nodes() const { return nodes_; }
  bool has_arrows() const { return has_arrows_; }
  Clique clique_count() const { return size_of(parent_); }
  Members members(Clique c) const {
    return {members_.data() + start_[c], members_.data() + start_[c + 1]};
  }
  // Empty for kNone.
  Members separator(Link link) const {
    return link == kNone ? Members{} : members(link >> 1).first(separator_size_[link >> 1]);
  }
  Clique target(Link link) const {
    return link == kNone ? 0 : link & 1 ? parent_[link >> 1] : link >> 1;
  }
  // The links out of a clique, largest separator first.
  std::span<const Link> links(Clique c) const {
    return {links_.data() + link_start_[c], links_.data() + link_start_[c + 1]};
  }

  // All links, largest separator first, and otherwise by number.
  std::vector<Link> links_by_size() const;

  // Breadth-first from `start`, across the separators that strictly contain `base`.
  void walk(Clique start, Members base, std::vector<Visit>& visits) const;

  // The links of a walk that lead into the components which stay undirected when the walk's first
  // clique comes first. A component comes after those that hold its parents.
  void components(const std::vector<Visit>& visits, std::vector<Link>& owner,
                  std::vector<Link>& found) const;

 private:
  void link_cliques();

  Nodes nodes_;
  bool has_arrows_ = false;
  std::vector<Member> members_;  // each clique starts with its separator from its parent
  std::vector<std::int32_t> start_, separator_size_;
  std::vector<Clique> parent_;
  std::vector<Link> links_;
  std::vector<std::int32_t> link_start_;
};

}  // namespace mpdag
