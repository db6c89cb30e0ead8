// What a learner needs to know of the data.
#pragma once

#include <limits>

#include "graph/graph.hpp"

namespace mpdag {

constexpr double kNever = std::numeric_limits<double>::infinity();  // as a cost

// A score that is a sum over the nodes. Lower is better. One thread uses one object.
class LocalScore {
 public:
  virtual ~LocalScore() = default;
  virtual std::unique_ptr<LocalScore> clone() const = 0;
  virtual Node node_count() const = 0;

  virtual double cost(Node v, std::span<const Node> parents) = 0;
  // The cost, and what single steps would bring: `adding` by node, and `dropping` by parent. A
  // step lowers the cost where its entry is positive, and a greater entry is a better step.
  virtual double appraise(Node v, std::span<const Node> parents, std::span<double> adding,
                          std::span<double> dropping) = 0;
};

// The correlations of the columns. A number has one column, and a category has one for each level
// but the first.
struct Correlations {
  std::vector<double> cells;
  std::vector<std::size_t> starts;  // each node's first column, and then the number of columns
  double rows;
  double price;  // of one coefficient

  std::size_t width() const { return starts.back(); }
  Node node_count() const { return size_of(starts) - 1; }
  const double* row(std::size_t column) const { return cells.data() + column * width(); }
};
using SharedCorrelations = std::shared_ptr<const Correlations>;

// The columns whose levels are counted. Any other node has no levels and no codes.
struct Categories {
  std::size_t rows;
  std::vector<std::uint32_t> levels;
  std::vector<std::vector<std::uint8_t>> codes;  // by node, and then by row
  double prior;                                  // in imagined rows
  double price;                                  // of one parent
  std::vector<std::uint8_t> indicators;          // by row: of each level but a node's first

  void make_indicators();
  std::size_t stride() const { return indicators.size() / rows; }
};
using SharedCategories = std::shared_ptr<const Categories>;

// The BIC of a linear Gaussian model. Each node has one column.
std::unique_ptr<LocalScore> gaussian_score(SharedCorrelations data);
// The degenerate Gaussian score (Andrews, Ramsey and Cooper 2019).
std::unique_ptr<LocalScore> mixed_score(SharedCorrelations data);
// BDeu. It sees how parents interact. Each node of a family must have levels.
std::unique_ptr<LocalScore> count_score(SharedCategories data);
// Counts among the categories, and blocks for the numbers given them (Andrews, Ramsey and Cooper
// 2018).
std::unique_ptr<LocalScore> conditional_score(SharedCorrelations numbers,
                                              SharedCategories categories);
// Each node has the sum of its own parts, such as those of the rows in which it was not set. A
// node without a part pays the price for each parent.
std::unique_ptr<LocalScore> score_by_node(std::vector<std::unique_ptr<LocalScore>> parts,
                                          std::vector<Nodes> parts_of, double price);
// By child: some parents, each with what it adds to the cost.
using Priors = std::vector<std::vector<std::pair<Node, double>>>;
std::unique_ptr<LocalScore> score_with_priors(std::unique_ptr<LocalScore> plain, Priors priors);

}  // namespace mpdag
