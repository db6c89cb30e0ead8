#include "bindings/checks.hpp"
#include "members/clique_shares.hpp"

namespace mpdag {
namespace {

// The leads of the open edges, as Python's integers. One pass gives them, except in the cliques
// with arrows. Those need some counts more, which the caller asks for, so that it can show
// progress.
class Leads {
 public:
  Leads(const Closed& graph, std::size_t budget, Buckets buckets)
      : graph_(graph),
        budget_(budget),
        tables_(unlocked([&] { return count_class(graph_, {budget, true, nullptr, buckets}); })) {
    PartialLeads found = unlocked([&] { return partial_leads(graph_, tables_); });
    cliques_ = std::move(found.cliques);
    std::vector<Number> wanted = std::move(found.by_edge);
    totals_begin_ = wanted.size();
    for (const BucketTables& bucket : tables_.buckets) {
      wanted.push_back(bucket.components.back().count);
    }
    for (const OrderTerms& clique : cliques_) {
      const auto open_groups = clique.open_groups();
      for (const auto& groups : open_groups) recounts_.push_back({&clique, groups, wanted.size()});
      most_in_a_clique_ = std::max(most_in_a_clique_, open_groups.size());
      for (const OrderTerm& term : clique.terms()) {
        wanted.insert(wanted.end(), {term.orders, term.weight});
      }
    }
    values_ = evaluate(tables_.arithmetic, wanted);
  }

  std::size_t recounts_left() const { return recounts_.size(); }
  std::size_t most_in_a_clique() const { return most_in_a_clique_; }

  // It says how many are left.
  std::size_t recount() {
    if (recounts_.empty()) throw nb::index_error("no recount is left");
    const auto [clique, groups, terms_begin] = recounts_.back();
    recounts_.pop_back();
    const auto found = unlocked([&] { return clique->recounted(groups, budget_); });
    const std::vector<nb::object> forwards = evaluate(found.arithmetic, found.orders);
    for (std::size_t i = 0; i < forwards.size(); ++i) {
      const std::size_t place = found.places[i];
      const nb::object& orders = values_[terms_begin + 2 * place];
      const nb::object& weight = values_[terms_begin + 2 * place + 1];
      const nb::object backwards = orders - forwards[i];
      add(weight * (forwards[i] - backwards), clique->nodes_in(groups.first, place),
          clique->nodes_in(groups.second, place));
    }
    return recounts_.size();
  }

  nb::list by_bucket() const {
    if (!recounts_.empty()) throw nb::value_error("some recounts are left");
    nb::list buckets;
    auto total = values_.begin() + totals_begin_;
    for (const BucketTables& bucket : tables_.buckets) {
      nb::list edges, leads;
      for (Node v : bucket.tree.nodes()) {
        for (const Neighbour w : graph_.around(v)) {
          if (!is_upward(w.arc) || !graph_.is_open(w.arc)) continue;
          edges.append(edge_of(w.arc));
          leads.append(values_[edge_of(w.arc)]);
        }
      }
      buckets.append(nb::make_tuple(*total++, edges, leads));
    }
    return buckets;
  }

 private:
  struct Recount {
    const OrderTerms* clique;
    OrderTerms::Groups groups;
    std::size_t terms_begin;  // in values_
  };

  void add(const nb::object& lead, const Nodes& tails, const Nodes& heads) {
    for (Node tail : tails) {
      pulse_.beat(16 * heads.size());
      for (Node head : heads) {
        const Arc arc = graph_.find_arc(tail, head);
        nb::object& sum = values_[edge_of(arc)];
        sum = is_upward(arc) ? sum + lead : sum - lead;
      }
    }
  }

  Closed graph_;
  std::size_t budget_;
  ClassTables tables_;
  std::vector<OrderTerms> cliques_;
  std::vector<Recount> recounts_;
  // The lead of each edge, the count of each bucket, and the orders and weight of each term.
  std::vector<nb::object> values_;
  std::size_t totals_begin_ = 0, most_in_a_clique_ = 0;
  Pulse pulse_;
};

}  // namespace

void bind_leads(nb::module_& m) {
  using Self = Exclusive<Leads>;
  const auto asking = [](auto question) {
    return [question](Self& self) { return self.use(std::mem_fn(question)); };
  };
  nb::class_<Self>(m, "Leads")
      .def(
          "__init__",
          [](Self* self, const Closed& graph, std::size_t budget, bool skips_arrows) {
            const Buckets buckets = skips_arrows ? Buckets::kWithoutArrows : Buckets::kAll;
            new (self) Self(std::in_place, graph, budget, buckets);
          },
          nb::arg(), nb::arg(), nb::arg("skips_arrows") = false)
      .def("recounts_left", asking(&Leads::recounts_left))
      .def("most_in_a_clique", asking(&Leads::most_in_a_clique))
      .def("recount", asking(&Leads::recount))
      .def("by_bucket", asking(&Leads::by_bucket));
}

}  // namespace mpdag
