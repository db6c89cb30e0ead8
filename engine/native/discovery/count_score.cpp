// BDeu (Heckerman, Geiger and Chickering 1995), times -2. It is a difference of two terms that
// each depend on one set of nodes, so equivalent DAGs score alike.
#include <array>
#include <cmath>
#include <iterator>
#include <numeric>
#include <unordered_map>

#include "discovery/score.hpp"

namespace mpdag {
namespace {

constexpr std::size_t kMostCachedSets = 1 << 20;
constexpr std::size_t kLane = 16;  // indicators that are added at once
constexpr std::size_t kRowsInByte = 255;

// The log of a (a + 1) ... (a + count - 1): from a table, or past that by Stirling's series.
class RisingLog {
 public:
  explicit RisingLog(double a) : a_(a) {
    for (std::size_t i = 1; i < kSize; ++i) table_[i] = table_[i - 1] + std::log(a + (i - 1.0));
    offset_ = table_[kSize - 1] - stirling(kSize - 1);
  }
  double operator()(std::uint32_t count) const {
    return count < kSize ? table_[count] : offset_ + stirling(count);
  }

 private:
  static constexpr std::size_t kSize = 512;
  double stirling(double count) const {
    const double x = a_ + count;
    return (x - 0.5) * std::log(x) - x + 1 / (12 * x);
  }
  double a_, offset_;
  std::array<double, kSize> table_{};
};

struct SetHash {
  std::size_t operator()(const Nodes& nodes) const {
    std::uint64_t hash = 0;
    for (Node v : nodes) hash = (hash + v + 1) * 0x9e3779b97f4a7c15;
    return hash ^ (hash >> 32);
  }
};

class CountScore final : public LocalScore {
 public:
  explicit CountScore(SharedCategories data) : data_(std::move(data)) {}

  std::unique_ptr<LocalScore> clone() const override { return count_score(data_); }
  Node node_count() const override { return size_of(data_->levels); }

  double cost(Node v, std::span<const Node> parents) override {
    return cost_without(v, parents, kNone);
  }

  // One pass over the rows, in the order of their cells, counts the levels of every candidate.
  double appraise(Node v, std::span<const Node> parents, std::span<double> adding,
                  std::span<double> dropping) override {
    const double own = cost(v, parents);
    for (std::size_t i = 0; i < parents.size(); ++i) {
      dropping[i] = own - cost_without(v, parents, parents[i]);
    }
    const std::size_t levels = data_->levels[v], parent_cells = label_cells(parents);
    split_cells(v);
    sort_rows(parent_cells * levels);
    const double possible = possible_cells(parents);
    outer_.clear();
    inner_.clear();
    for (Node z = 0; z < node_count(); ++z) {
      const double cells = possible * std::max<std::size_t>(data_->levels[z], 1);
      outer_.push_back(&rising_log(cells));
      inner_.push_back(&rising_log(cells * levels));
      adding[z] = own - data_->price * (parents.size() + 1.0);
    }
    for (std::size_t cell = 0; cell < parent_cells; ++cell) {
      const std::uint32_t* starts = &starts_[cell * levels];
      if (starts[0] == starts[levels]) continue;
      in_parent_cell_.assign(data_->stride(), 0);
      for (std::size_t level = 0; level < levels; ++level) {
        if (starts[level] == starts[level + 1]) continue;
        count_indicators(starts[level], starts[level + 1]);
        add_terms(in_cell_, starts[level + 1] - starts[level], inner_, 2, adding);
        for (std::size_t i = 0; i < in_cell_.size(); ++i) in_parent_cell_[i] += in_cell_[i];
      }
      add_terms(in_parent_cell_, starts[levels] - starts[0], outer_, -2, adding);
    }
    return own;
  }

 private:
  using Counts = std::vector<std::uint32_t>;

  double cost_without(Node v, std::span<const Node> parents, Node left_out) {
    set_.clear();
    std::ranges::remove_copy(parents, std::back_inserter(set_), left_out);
    std::ranges::sort(set_);
    const double price = data_->price * static_cast<double>(set_.size()), given = term_of(set_);
    set_.insert(std::ranges::upper_bound(set_, v), v);
    return term_of(set_) - given + price;
  }

  double term_of(const Nodes& set) {
    if (const auto known = terms_.find(set); known != terms_.end()) return known->second;
    if (terms_.size() > kMostCachedSets) terms_.clear();
    starts_.assign(label_cells(set), 0);
    for (std::uint32_t cell : cells_) ++starts_[cell];
    const RisingLog& log_of = rising_log(possible_cells(set));
    double total = 0;
    for (std::uint32_t count : starts_) total -= 2 * log_of(count);
    return terms_[set] = total;
  }

  double possible_cells(std::span<const Node> set) const {
    double product = 1;
    for (Node v : set) product = std::min(product * data_->levels[v], 1e200);
    return product;
  }

  const RisingLog& rising_log(double cells) {
    return logs_.try_emplace(cells, data_->prior / cells).first->second;
  }

  // Gives each row the number of its cell, and returns a bound on those numbers.
  std::size_t label_cells(std::span<const Node> set) {
    cells_.assign(data_->rows, 0);
    std::size_t bound = 1;
    for (Node v : set) {
      split_cells(v);
      bound *= data_->levels[v];
      if (bound <= data_->rows) continue;
      starts_.assign(std::exchange(bound, 0), 0);  // keep only the cells that have a row
      for (std::uint32_t& cell : cells_) {
        if (starts_[cell] == 0) starts_[cell] = static_cast<std::uint32_t>(++bound);
        cell = starts_[cell] - 1;
      }
    }
    return bound;
  }

  void split_cells(Node v) {
    const std::uint8_t* __restrict codes = data_->codes[v].data();
    std::uint32_t* __restrict cells = cells_.data();
    const std::uint32_t levels = data_->levels[v];
    for (std::size_t row = 0, rows = data_->rows; row < rows; ++row) {
      cells[row] = cells[row] * levels + codes[row];
    }
  }

  void sort_rows(std::size_t bound) {
    starts_.assign(bound + 2, 0);
    for (std::uint32_t cell : cells_) ++starts_[cell + 2];
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    sorted_.resize(data_->rows);
    for (std::uint32_t row = 0; row < data_->rows; ++row) sorted_[starts_[cells_[row] + 1]++] = row;
  }

  // Sums in bytes, which the compiler adds a lane at a time.
  void count_indicators(std::size_t first, std::size_t last) {
    const std::size_t stride = data_->stride();
    in_cell_.assign(stride, 0);
    for (; first < last; first += kRowsInByte) {
      const auto rows = std::span(sorted_).subspan(first, std::min(kRowsInByte, last - first));
      for (std::size_t lane = 0; lane < stride; lane += kLane) {
        std::array<std::uint8_t, kLane> sums{};
        for (std::uint32_t row : rows) {
          const std::uint8_t* own = data_->indicators.data() + row * stride + lane;
          for (std::size_t i = 0; i < kLane; ++i) sums[i] += own[i];
        }
        for (std::size_t i = 0; i < kLane; ++i) in_cell_[lane + i] += sums[i];
      }
    }
  }

  void add_terms(const Counts& counts, std::uint32_t rows,
                 const std::vector<const RisingLog*>& logs, double factor,
                 std::span<double> totals) const {
    const std::uint32_t* next = counts.data();
    for (std::size_t z = 0; z < totals.size(); ++z) {
      std::uint32_t first_level = rows;
      double sum = 0;
      for (std::size_t level = 1; level < data_->levels[z]; ++level, ++next) {
        sum += (*logs[z])(*next);
        first_level -= *next;
      }
      totals[z] += factor * (sum + (*logs[z])(first_level));
    }
  }

  SharedCategories data_;
  std::unordered_map<Nodes, double, SetHash> terms_;
  std::unordered_map<double, RisingLog> logs_;
  std::vector<const RisingLog*> outer_, inner_;
  Counts cells_, starts_, sorted_, in_cell_, in_parent_cell_;
  Nodes set_;
};

}  // namespace

void Categories::make_indicators() {
  std::size_t width = 0;
  for (std::uint32_t count : levels) width += count > 0 ? count - 1 : 0;
  const std::size_t padded = (width + kLane - 1) / kLane * kLane;
  indicators.assign(rows * padded, 0);
  std::size_t start = 0;
  for (std::size_t v = 0; v < levels.size(); ++v) {
    for (std::size_t row = 0; row < codes[v].size(); ++row) {
      if (codes[v][row] > 0) indicators[row * padded + start + codes[v][row] - 1] = 1;
    }
    start += levels[v] > 0 ? levels[v] - 1 : 0;
  }
}

std::unique_ptr<LocalScore> count_score(SharedCategories data) {
  return std::make_unique<CountScore>(std::move(data));
}

}  // namespace mpdag
