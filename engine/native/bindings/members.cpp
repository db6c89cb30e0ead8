#include "bindings/checks.hpp"
#include "members/listing.hpp"
#include "members/sampling.hpp"

namespace mpdag {

void bind_members(nb::module_& m) {
  using Lister = Exclusive<DagLister>;
  using Sampler = Exclusive<DagSampler>;
  nb::class_<Lister>(m, "DagLister")
      .def("__init__",
           [](Lister* self, const Closed& g, Edges columns) {
             check_columns(g, columns);
             const nb::gil_scoped_release unlocked;
             new (self) Lister(std::in_place, g, std::move(columns));
           })
      .def("fill", &fill_rows<DagLister>);
  nb::class_<Sampler>(m, "DagSampler")
      .def("__init__",
           [](Sampler* self, const Closed& g, Edges columns, std::size_t budget,
              const std::vector<std::uint32_t>& seed) {
             check_columns(g, columns);
             DagSampler sampler = [&] {
               const nb::gil_scoped_release unlocked;
               return DagSampler(g, std::move(columns), budget, seed);
             }();
             const auto weights = sampler.large_weights();
             const auto values = evaluate(sampler.arithmetic(), weights);
             for (std::size_t i = 0; i < weights.size(); ++i)
               sampler.set_weight(weights[i], to_limbs(values[i]));
             new (self) Sampler(std::in_place, std::move(sampler));
           })
      .def("fill", &fill_rows<DagSampler>);
  m.def("count", [](const Closed& g, std::size_t budget) {
    const ClassTables tables = [&] {
      const nb::gil_scoped_release unlocked;
      return count_class(g, budget, false);
    }();
    return evaluate(tables.arithmetic, {tables.count})[0];
  });
}

}  // namespace mpdag
