#include "ancestral/class_marks.hpp"
#include "ancestral/mag_clauses.hpp"
#include "bindings/checks.hpp"

namespace mpdag {
namespace {

using Bytes = nb::ndarray<const std::uint8_t, nb::ndim<1>, nb::c_contig, nb::device::cpu>;

constexpr std::size_t kMostHelpers = 1 << 23;

Marks checked_marks(const Bytes& given) {
  Marks marks(given.data(), given.data() + given.size());
  if (marks.size() > kMostItems ||
      std::ranges::any_of(marks, [](auto m) { return m > kArrowhead; })) {
    throw nb::value_error("a mark is 0, 1 or 2");
  }
  return marks;
}

Marks checked_marks(const Graph& skeleton, const Bytes& given) {
  if (given.size() != skeleton.ends().size()) throw nb::value_error("expected a mark for each arc");
  return checked_marks(given);
}

Clauses checked_clauses(const Bytes& marks, const Ints& given) {
  Clauses clauses(given.data(), given.data() + given.size());
  const auto bound = static_cast<std::int64_t>(marks.size() + kMostHelpers);
  if (std::ranges::any_of(clauses, [&](Literal one) { return one > bound || one < -bound; })) {
    throw nb::index_error("no such arc");
  }
  if (!clauses.empty() && clauses.back() != 0) throw nb::value_error("a clause ends with 0");
  return clauses;
}

void bind_clauses(nb::module_& m) {
  m.def("simplify", [](const Bytes& marks, const Ints& clauses) -> nb::object {
    auto found =
        unlocked([&] { return simplify(checked_marks(marks), checked_clauses(marks, clauses)); });
    if (!found) return nb::none();
    return nb::make_tuple(to_array(std::move(found->marks)), to_array(std::move(found->clauses)),
                          to_array(std::move(found->parts)));
  });
  m.def("count_models", [](const Bytes& marks, const Ints& clauses, std::size_t budget) {
    Arithmetic arithmetic;
    const Number count = unlocked([&] {
      return count_models(checked_marks(marks), checked_clauses(marks, clauses), budget,
                          arithmetic);
    });
    return evaluate(arithmetic, {count})[0];
  });
  using Lister = Exclusive<ModelLister>;
  nb::class_<Lister>(m, "ModelLister")
      .def("__init__",
           [](Lister* self, const Bytes& marks, const Ints& clauses) {
             new (self)
                 Lister(std::in_place, checked_marks(marks), checked_clauses(marks, clauses));
           })
      .def("fill", &fill_rows<ModelLister>);
}

}  // namespace

void bind_ancestral(nb::module_& m) {
  m.def("class_marks", [](const Graph& g, const Bytes& shown) {
    auto found = unlocked([&] { return class_marks(g, checked_marks(g, shown)); });
    return nb::make_tuple(to_array(std::move(found.marks)), to_array(std::move(found.rules)),
                          to_array(std::move(found.witnesses)));
  });
  m.def("mag_clauses", [](const Graph& g, const Bytes& own, std::size_t most) -> nb::object {
    auto found = unlocked([&] { return mag_clauses(g, checked_marks(g, own), most); });
    return found ? nb::cast(to_array(std::move(*found))) : nb::none();
  });
  m.def("route_starts",
        [](const Graph& g, const Bytes& marks, const Nodes& to, const Nodes& without) {
          check_nodes(g, to, without);
          return unlocked([&] { return route_starts(g, checked_marks(g, marks), to, without); });
        });
  m.def("route_ends", [](const Graph& g, const Bytes& marks, const Arcs& starts) {
    check_arcs(g, starts);
    return unlocked([&] { return route_ends(g, checked_marks(g, marks), starts); });
  });
  bind_clauses(m);
}

}  // namespace mpdag
