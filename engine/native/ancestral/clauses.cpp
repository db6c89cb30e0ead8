#include "ancestral/clauses.hpp"

#include <iterator>
#include <string>
#include <unordered_map>

#include "members/orders.hpp"

namespace mpdag {

Assignment::Assignment(Marks marks, const Clauses& clauses)
    : arc_count_(size_of(marks)), marks_(std::move(marks)) {
  Arc variables = arc_count_;
  for (Literal literal : clauses) variables = std::max(variables, arc_in(literal) + 1);
  marks_.resize(variables);
  uses_.resize(variables);
  for (Literal literal : clauses) {
    if (literal == 0) {
      offsets_.push_back(literals_.size());
    } else {
      literals_.push_back(literal);
      uses_[arc_in(literal)].push_back(clause_count());
    }
  }
}

bool Assignment::is_met(std::int32_t k) const {
  return std::ranges::any_of(clause(k), [&](Literal literal) { return holds(marks_, literal); });
}

bool Assignment::visit(std::int32_t k) {
  Literal last = 0;
  for (Literal literal : clause(k)) {
    if (holds(marks_, -literal) || literal == last) continue;
    if (last != 0 || holds(marks_, literal)) return true;
    last = literal;
  }
  if (last == 0) return false;
  marks_[arc_in(last)] = mark_for(last);
  trail_.push_back(arc_in(last));
  return true;
}

bool Assignment::propagate(std::size_t from) {
  for (std::size_t i = from; i < trail_.size(); ++i) {
    pulse_.beat(uses_[trail_[i]].size() + 1);
    for (auto k : uses_[trail_[i]]) {
      if (!visit(k)) return false;
    }
  }
  return true;
}

bool Assignment::start() {
  for (std::int32_t k = 0; k < clause_count(); ++k) {
    if (!visit(k)) return false;
  }
  return propagate(0);
}

bool Assignment::assume(Literal literal) {
  marks_[arc_in(literal)] = mark_for(literal);
  trail_.push_back(arc_in(literal));
  return propagate(trail_.size() - 1);
}

void Assignment::undo_to(std::size_t size) {
  for (; trail_.size() > size; trail_.pop_back()) marks_[trail_.back()] = kCircle;
}

Arcs Assignment::part_around(Arc first, Flags& is_seen) const {
  Arcs part{first};
  is_seen[first] = 1;
  for (std::size_t i = 0; i < part.size(); ++i) {
    for (auto k : uses_[part[i]]) {
      if (is_met(k)) continue;
      for (Literal literal : clause(k)) {
        const Arc arc = arc_in(literal);
        if (marks_[arc] == kCircle && !std::exchange(is_seen[arc], 1)) part.push_back(arc);
      }
    }
  }
  return part;
}

namespace {

std::vector<Arcs> all_parts(const Assignment& state) {
  std::vector<Arcs> parts;
  Flags is_seen(state.marks().size());
  for (Arc arc = 0; arc < state.arc_count(); ++arc) {
    if (state.marks()[arc] == kCircle && !is_seen[arc]) {
      parts.push_back(state.part_around(arc, is_seen));
    }
  }
  return parts;
}

class Counter {
 public:
  Counter(Assignment& state, std::size_t budget, Arithmetic& arithmetic)
      : state_(state), budget_(budget), arithmetic_(arithmetic), is_seen_(state.marks().size()) {}

  // Each independent part has the whole budget, and its own memory.
  Number count_afresh(const Arcs& part) {
    known_.clear();
    steps_ = 0;
    return count(part, 0);
  }

 private:
  static constexpr std::size_t kDeepest = 1000;
  static constexpr std::size_t kVisitsPerStep = 100;

  Number count(Arcs part, std::size_t depth) {
    // In many clauses, so that the part shrinks. Of equals, a middle one, so that it falls apart.
    std::vector<std::int32_t> key, unmet;
    std::pair<std::int32_t, std::int32_t> best{-1, 0};
    Arc chosen = part[0];
    for (std::int32_t i = 0; i < size_of(part); ++i) {
      std::int32_t uses = 0;
      steps_ += state_.clauses_of(part[i]).size() + 1;
      for (auto k : state_.clauses_of(part[i])) {
        if (state_.is_met(k)) continue;
        ++uses;
        if (is_shortened(k)) unmet.push_back(k);
      }
      const std::pair merit{uses, -std::abs(2 * i - size_of(part))};
      if (part[i] < state_.arc_count() && merit > best) best = merit, chosen = part[i];
    }
    if (best.first == 0) return Number{2};
    if (steps_ / kVisitsPerStep > budget_ || depth > kDeepest) throw OverBudget{chosen};
    key = part;
    std::ranges::sort(key);
    std::ranges::sort(unmet);
    key.push_back(kNone);
    std::ranges::unique_copy(unmet, std::back_inserter(key));
    std::string bytes(reinterpret_cast<const char*>(key.data()), key.size() * sizeof(key[0]));
    if (const auto found = known_.find(bytes); found != known_.end()) return found->second;
    Number total = kZero;
    for (Literal literal : {literal_of(chosen), -literal_of(chosen)}) {
      const std::size_t before = state_.size();
      if (state_.assume(literal)) total = arithmetic_.add(total, count_rest(part, depth + 1));
      state_.undo_to(before);
    }
    return known_[std::move(bytes)] = total;
  }

  // A clause over circles alone is known from them, so it need not be in the key.
  bool is_shortened(std::int32_t k) const {
    return std::ranges::any_of(state_.clause(k), [&](Literal literal) {
      return state_.marks()[arc_in(literal)] != kCircle;
    });
  }

  Number count_rest(const Arcs& arcs, std::size_t depth) {
    std::vector<Arcs> parts;
    for (Arc arc : arcs) {
      if (arc < state_.arc_count() && state_.marks()[arc] == kCircle && !is_seen_[arc]) {
        parts.push_back(state_.part_around(arc, is_seen_));
      }
    }
    for (Arc arc : arcs) is_seen_[arc] = 0;
    std::vector<Number> factors;
    for (Arcs& part : parts) factors.push_back(count(std::move(part), depth));
    return arithmetic_.product(std::move(factors));
  }

  Assignment& state_;
  std::size_t budget_, steps_ = 0;
  Arithmetic& arithmetic_;
  Flags is_seen_;
  std::unordered_map<std::string, Number> known_;
};

}  // namespace

std::optional<Simplified> simplify(Marks marks, const Clauses& clauses) {
  Assignment state(std::move(marks), clauses);
  if (!state.start()) return std::nullopt;
  Simplified result{state.marks(), {}, std::vector<std::int32_t>(state.marks().size(), kNone)};
  for (std::int32_t k = 0; k < state.clause_count(); ++k) {
    if (state.is_met(k)) continue;
    for (Literal literal : state.clause(k)) {
      if (!holds(result.marks, -literal)) result.clauses.push_back(literal);
    }
    result.clauses.push_back(0);
  }
  for (const Arcs& part : all_parts(state)) {
    for (Arc arc : part) result.parts[arc] = part[0];
  }
  result.marks.resize(state.arc_count());
  return result;
}

ModelLister::ModelLister(Marks marks, const Clauses& clauses)
    : state_(std::move(marks), clauses), is_done_(!state_.start()) {
  // Part by part, so that a dead end is never far from its cause.
  for (const Arcs& part : all_parts(state_)) {
    std::ranges::copy_if(part, std::back_inserter(order_),
                         [&](Arc arc) { return arc < state_.arc_count(); });
  }
}

bool ModelLister::step_back() {
  while (!open_.empty()) {
    const Decision last = open_.back();
    open_.pop_back();
    state_.undo_to(last.trail);
    position_ = last.position;
    if (state_.assume(-literal_of(order_[position_]))) return true;
  }
  return false;
}

bool ModelLister::descend() {
  for (; position_ < order_.size(); ++position_) {
    if (state_.marks()[order_[position_]] != kCircle) continue;
    open_.push_back({position_, state_.size()});
    if (!state_.assume(literal_of(order_[position_])) && !step_back()) return false;
  }
  return true;
}

std::size_t ModelLister::fill(std::uint8_t* rows, std::size_t most) {
  std::size_t count = 0;
  while (count < most && !is_done_ && descend()) {
    std::ranges::transform(std::span(state_.marks()).first(width()), rows + count++ * width(),
                           [](std::uint8_t mark) { return mark == kTail; });
    is_done_ = !step_back();
  }
  is_done_ = is_done_ || count < most;
  return count;
}

Number count_models(Marks marks, const Clauses& clauses, std::size_t budget,
                    Arithmetic& arithmetic) {
  Assignment state(std::move(marks), clauses);
  if (!state.start()) return kZero;
  Counter counter(state, budget, arithmetic);
  std::vector<Number> factors;
  for (const Arcs& part : all_parts(state)) factors.push_back(counter.count_afresh(part));
  return arithmetic.product(std::move(factors));
}

}  // namespace mpdag
