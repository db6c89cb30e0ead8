// Parent sets with all that a search asks about them, each worked out once.
#pragma once

#include "discovery/space.hpp"

namespace mpdag {

using Bits = std::vector<std::uint64_t>;

// A node and its parents. It depends on nothing else, so forgetting one changes no result.
struct Family {
  struct Addition {
    Node node;
    float gain;
  };

  double cost;
  std::uint64_t key;
  Node child;
  Node weakest;  // the parent that is best to drop, if any may be
  bool should_drop;
  std::span<const Node> parents;
  std::span<const Addition> additions;  // the allowed nodes that would lower the cost
  const std::uint64_t* welcome;         // the same, as bits

  bool welcomes(Node z) const { return has_bit(welcome, z); }
  bool has(Node z) const { return std::ranges::find(parents, z) != parents.end(); }
};

class FamilyCache {
 public:
  FamilyCache(std::unique_ptr<LocalScore> score, const Space& space);

  const Family* of(Node v, const Nodes& sorted_parents);
  // With z if it lacks it, and without z if it has it.
  const Family* toggled(const Family* family, Node z);
  // Grows and shrinks among the candidates until no single step helps.
  const Family* settled(const Family* family, const Bits& candidates);

  bool is_full() const { return chunks_.size() * kChunkBytes > kMostBytes; }
  // Forgets every family. No pointer to one stays valid.
  void clear();

 private:
  static constexpr std::size_t kChunkBytes = 1 << 18, kMostBytes = 96 << 20;
  struct Slot {
    std::uint64_t key = 0;
    const Family* family = nullptr;
  };

  Slot& slot_of(std::uint64_t key);
  const Family* make(Node v, std::uint64_t key, const Nodes& parents);
  const Family* step(const Family* family, const Bits& candidates);
  template <class T>
  T* allocate(std::size_t count);

  std::unique_ptr<LocalScore> score_;
  const Space& space_;
  std::size_t words_;
  std::vector<Slot> slots_;
  std::size_t size_ = 0;
  std::vector<std::unique_ptr<std::byte[]>> chunks_;
  std::size_t chunk_used_ = kChunkBytes;
  Nodes parents_;
  std::vector<double> adding_, dropping_;
  std::vector<Family::Addition> additions_;
};

}  // namespace mpdag
