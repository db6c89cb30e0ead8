#include "discovery/families.hpp"

#include <iterator>

namespace mpdag {
namespace {

constexpr double kRounding = 1e-7;

// A set's key is the exclusive or of its members' (Zobrist 1970).
std::uint64_t key_of(std::uint64_t x) {
  x = (x + 1) * 0x9e3779b97f4a7c15;
  x = (x ^ (x >> 30)) * 0xbf58476d1ce4e5b9;
  x = (x ^ (x >> 27)) * 0x94d049bb133111eb;
  return x ^ (x >> 31);
}

}  // namespace

FamilyCache::FamilyCache(std::unique_ptr<LocalScore> score, const Space& space)
    : score_(std::move(score)),
      space_(space),
      words_(word_of(space.node_count()) + 1),
      slots_(1024),
      adding_(space.node_count()),
      dropping_(space.node_count()),
      additions_(space.node_count() + 1) {}

void FamilyCache::clear() {
  std::ranges::fill(slots_, Slot{});
  chunks_.clear();
  chunk_used_ = kChunkBytes;
  size_ = 0;
}

template <class T>
T* FamilyCache::allocate(std::size_t count) {
  const std::size_t bytes = (count * sizeof(T) + 7) / 8 * 8;
  if (chunk_used_ + bytes >= kChunkBytes) {
    chunks_.emplace_back(new std::byte[std::max(bytes, kChunkBytes)]);
    chunk_used_ = 0;
  }
  return reinterpret_cast<T*>(chunks_.back().get() +
                              std::exchange(chunk_used_, chunk_used_ + bytes));
}

FamilyCache::Slot& FamilyCache::slot_of(std::uint64_t key) {
  for (std::size_t at = key;; ++at) {
    Slot& slot = slots_[at & (slots_.size() - 1)];
    if (slot.key == key || slot.family == nullptr) return slot;
  }
}

const Family* FamilyCache::of(Node v, const Nodes& sorted_parents) {
  std::uint64_t key = key_of(space_.node_count() + v);
  for (Node parent : sorted_parents) key ^= key_of(parent);
  const Family* known = slot_of(key).family;
  return known != nullptr ? known : make(v, key, sorted_parents);
}

const Family* FamilyCache::toggled(const Family* family, Node z) {
  const std::uint64_t key = family->key ^ key_of(z);
  if (const Family* known = slot_of(key).family) return known;
  parents_.clear();
  std::ranges::set_symmetric_difference(family->parents, std::span(&z, 1),
                                        std::back_inserter(parents_));
  return make(family->child, key, parents_);
}

const Family* FamilyCache::make(Node v, std::uint64_t key, const Nodes& parents) {
  const double cost = score_->appraise(v, parents, adding_, dropping_);
  adding_[v] = 0;
  for (Node parent : parents) adding_[parent] = 0;
  std::size_t count = 0;
  const std::uint8_t* allowed = &space_.allowed[v * adding_.size()];
  for (Node z = 0; z < size_of(adding_); ++z) {  // without a branch, which would often be missed
    additions_[count] = {z, static_cast<float>(adding_[z])};
    count += (adding_[z] > 0) & (allowed[z] != 0);
  }
  auto* family = new (allocate<Family>(1)) Family{cost, key, v, kNone, false, {}, {}, nullptr};
  auto* welcome = allocate<std::uint64_t>(words_);
  auto* own = allocate<Node>(parents.size());
  auto* additions = allocate<Family::Addition>(count);
  std::fill_n(welcome, words_, 0);
  for (auto [z, gain] : std::span(additions_).first(count)) welcome[word_of(z)] |= bit_of(z);
  family->welcome = welcome;
  family->parents = {own, std::ranges::copy(parents, own).out};
  family->additions = {additions, std::copy_n(additions_.begin(), count, additions)};
  double best = 0;
  for (std::size_t i = 0; i < parents.size(); ++i) {
    if (std::ranges::binary_search(space_.required[v], parents[i])) continue;
    if (family->weakest == kNone || dropping_[i] > best) {
      family->weakest = parents[i];
      best = dropping_[i];
    }
  }
  family->should_drop = best > 0;
  if (2 * ++size_ > slots_.size()) {
    for (const Slot& slot : std::exchange(slots_, std::vector<Slot>(4 * slots_.size()))) {
      if (slot.family != nullptr) slot_of(slot.key) = slot;
    }
  }
  slot_of(key) = {key, family};
  return family;
}

// The family after its best step, or the same one.
const Family* FamilyCache::step(const Family* family, const Bits& candidates) {
  std::uint64_t any = 0;
  for (std::size_t i = 0; i < words_; ++i) any |= family->welcome[i] & candidates[i];
  if (any != 0 && family->parents.size() < space_.most_parents[family->child]) {
    Family::Addition best{kNone, -1};
    for (auto addition : family->additions) {
      const bool is_candidate = has_bit(candidates, addition.node);
      if (is_candidate & (addition.gain > best.gain)) best = addition;
    }
    return toggled(family, best.node);
  }
  if (family->should_drop) return toggled(family, family->weakest);
  const Family* best = family;
  if (any == 0 || family->weakest == kNone) return best;
  for (auto [z, gain] : family->additions) {  // at the bound, one parent can only replace another
    if (!has_bit(candidates, z)) continue;
    const Family* crowded = toggled(family, z);
    const Family* swapped = toggled(crowded, crowded->weakest);
    if (swapped->cost < best->cost) best = swapped;
  }
  return best;
}

const Family* FamilyCache::settled(const Family* family, const Bits& candidates) {
  for (;;) {
    const Family* next = step(family, candidates);
    if (!(next->cost < family->cost - kRounding)) return family;
    family = next;
  }
}

}  // namespace mpdag
