#include <cmath>

#include "bindings/checks.hpp"
#include "discovery/mixed_search.hpp"
#include "discovery/order_search.hpp"

namespace mpdag {
namespace {

using Square = nb::ndarray<const double, nb::ndim<2>, nb::c_contig, nb::device::cpu>;

using Codes = nb::ndarray<const std::uint8_t, nb::ndim<2>, nb::c_contig, nb::device::cpu>;

struct Score {
  SharedCorrelations data;  // they choose the first order, whatever the score is
  std::shared_ptr<const LocalScore> model;

  std::unique_ptr<LocalScore> local() const { return model->clone(); }
};

struct SharedSpace {
  std::shared_ptr<const Space> space;
};

void require(bool holds, const char* message) {
  if (!holds) throw nb::value_error(message);
}

Score make_score(const Square& cells, const std::vector<std::uint32_t>& widths, double rows,
                 double price) {
  Correlations data{{cells.data(), cells.data() + cells.size()}, {0}, rows, price};
  for (std::size_t width : widths) data.starts.push_back(data.starts.back() + width);
  require(std::ranges::count(widths, 0u) == 0 && cells.shape(0) == data.width() &&
              cells.shape(1) == data.width(),
          "expected a row and a column for each column of each node");
  require(rows > 0 && price > 0 && std::isfinite(rows * price) &&
              std::ranges::all_of(data.cells, [](double cell) { return std::abs(cell) < 2; }),
          "expected correlations, and a positive number of rows and price");
  const auto shared = std::make_shared<const Correlations>(std::move(data));
  return {shared, shared->width() == widths.size() ? gaussian_score(shared) : mixed_score(shared)};
}

Score with_counts(const Score& blocks, const Codes& codes, std::vector<std::uint32_t> levels,
                  double prior, double price) {
  const std::size_t counted = levels.size() - std::ranges::count(levels, 0u), rows = codes.shape(1);
  require(size_of(levels) == blocks.data->node_count() && codes.shape(0) == counted && rows > 0 &&
              rows < (1 << 24) && prior > 0 && price >= 0 && std::isfinite(prior + price),
          "expected codes for each node that has levels, and a positive prior");
  Categories data{rows, std::move(levels), {}, prior, price, {}};
  const std::uint8_t* next = codes.data();
  for (std::uint32_t count : data.levels) {
    const std::uint8_t* first = std::exchange(next, next + (count > 0 ? rows : 0));
    require(count < 256 && std::all_of(
                               first, next, [&](std::uint8_t code) { return code < count; }),
            "a code is past the levels");
    data.codes.emplace_back(first, next);
  }
  data.make_indicators();
  const auto shared = std::make_shared<const Categories>(std::move(data));
  const bool has_numbers = counted < shared->levels.size();
  return {blocks.data, has_numbers ? conditional_score(blocks.data, shared) : count_score(shared)};
}

Score by_node(const Score& whole, const std::vector<Score>& parts, Families parts_of) {
  require(size_of(parts_of) == whole.data->node_count(), "expected parts for each node");
  for (const Nodes& own : parts_of) check_below(own, size_of(parts));
  std::vector<std::unique_ptr<LocalScore>> scores;
  for (const Score& part : parts) {
    require(part.data->node_count() == whole.data->node_count(), "the numbers of nodes differ");
    scores.push_back(part.local());
  }
  return {whole.data, score_by_node(std::move(scores), std::move(parts_of), whole.data->price)};
}

Score with_priors(const Score& plain, Priors priors) {
  require(size_of(priors) == plain.data->node_count(), "expected priors for each node");
  for (Node v = 0; v < size_of(priors); ++v) {
    for (const auto& [parent, prior] : priors[v]) {
      require(0 <= parent && parent < size_of(priors) && parent != v && std::isfinite(prior),
              "a prior needs another node and a finite cost");
    }
  }
  return {plain.data, score_with_priors(plain.local(), std::move(priors))};
}

SharedSpace make_space(const ConstRows& allowed, Families required, Families predecessors,
                       std::vector<std::size_t> most_parents, Families blocks) {
  const std::size_t n = required.size();
  require(allowed.shape(0) == n && allowed.shape(1) == n && predecessors.size() == n &&
              most_parents.size() == n,
          "expected an entry for each node");
  for (Families* lists : {&required, &predecessors, &blocks}) {
    for (Nodes& nodes : *lists) {
      check_below(nodes, size_of(required));
      std::ranges::sort(nodes);
      nodes.erase(std::unique(nodes.begin(), nodes.end()), nodes.end());
    }
  }
  for (std::size_t v = 0; v < n; ++v) {
    require(std::ranges::includes(predecessors[v], required[v]) &&
                required[v].size() <= most_parents[v],
            "required parents must be predecessors, and within the bound");
  }
  Flags seen(n);
  for (const Nodes& block : blocks) {
    require(!block.empty(), "a block is empty");
    for (Node v : block) require(std::exchange(seen[v], 1) == 0, "a node is in two blocks");
  }
  require(std::ranges::count(seen, 0) == 0, "a node is in no block");
  return {std::make_shared<const Space>(
      Space{Flags(allowed.data(), allowed.data() + allowed.size()), std::move(required),
            std::move(predecessors), std::move(most_parents), std::move(blocks)})};
}

const Space& matching(const Score& score, const SharedSpace& shared) {
  require(score.data->node_count() == shared.space->node_count(), "the numbers of nodes differ");
  return *shared.space;
}

void check_order(const Space& space, const Nodes& order) {
  check_below(order, space.node_count());
  require(size_of(order) == space.node_count(), "the order must have every node");
  Flags placed(order.size());
  auto next = order.begin();
  for (const Nodes& block : space.blocks) {
    for (Node v : std::span(std::exchange(next, next + block.size()), block.size())) {
      const auto is_placed = [&](Node p) { return placed[p] != 0; };
      require(!placed[v] && std::ranges::binary_search(block, v) &&
                  std::ranges::all_of(space.predecessors[v], is_placed),
              "the order must keep the blocks and the predecessors");
      placed[v] = 1;
    }
  }
}

std::tuple<Families, Families, double> search_mixed(const Score& score, const SharedSpace& space,
                                                    const ConstRows& may_confound, Families start,
                                                    std::uint32_t kicks, std::uint64_t seed) {
  const std::size_t n = score.data->width();
  require(n > 0 && size_of(start) == score.data->node_count() && start.size() == n &&
              may_confound.shape(0) == n && may_confound.shape(1) == n,
          "expected one column, one list of parents and one row of flags for each node");
  for (Node v = 0; v < size_of(start); ++v) {
    check_below(start[v], size_of(start));
    std::ranges::sort(start[v]);
    require(!std::ranges::binary_search(start[v], v), "a node is its own parent");
  }
  const Flags flags(may_confound.data(), may_confound.data() + may_confound.size());
  auto found =
      mixed_search(*score.data, matching(score, space), flags, std::move(start), kicks, seed);
  return {std::move(found.graph.parents), std::move(found.graph.spouses), found.cost};
}

}  // namespace

void bind_discovery(nb::module_& m) {
  nb::class_<SharedSpace> space_class(m, "Space");
  m.def("make_space", &make_space);
  nb::class_<Score>(m, "Score")
      .def("with_counts", &with_counts)
      .def("by_node", &by_node)
      .def("with_priors", &with_priors)
      .def("mixed_search", &search_mixed, Unlocked())
      .def("costs",
           [](const Score& score, const Nodes& children, const Families& parents) {
             require(children.size() == parents.size(), "expected parents for each child");
             check_below(children, score.data->node_count());
             const auto local = score.local();
             std::vector<double> costs;
             for (std::size_t i = 0; i < parents.size(); ++i) {
               check_below(parents[i], score.data->node_count());
               costs.push_back(local->cost(children[i], parents[i]));
             }
             return costs;
           })
      .def(
          "first_order",
          [](const Score& score, const SharedSpace& space) {
            return first_order(*score.data, matching(score, space));
          },
          Unlocked())
      .def(
          "exact_search",
          [](const Score& score, const SharedSpace& space) {
            require(score.data->node_count() <= kMostNodesForExactSearch, "too many nodes");
            return exact_search(*score.local(), matching(score, space));
          },
          Unlocked());
  m.def("make_score", &make_score);
  using Search = Exclusive<OrderSearch>;
  nb::class_<Search>(m, "OrderSearch")
      .def("__init__",
           [](Search* self, const Score& score, const SharedSpace& space, Nodes order,
              std::uint32_t restarts, std::uint64_t seed) {
             check_order(matching(score, space), order);
             const nb::gil_scoped_release unlocked;
             new (self) Search(std::in_place, *score.local(), space.space, std::move(order),
                               restarts, seed);
           })
      .def(
          "advance",
          [](Search& self, std::size_t moves) {
            return self.use([&](OrderSearch& search) { return search.advance(moves); });
          },
          Unlocked())
      .def("best", [](Search& self) {
        return self.use([](OrderSearch& s) { return std::pair(s.cost(), s.families()); });
      });
}

}  // namespace mpdag
