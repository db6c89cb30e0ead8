// The tables of an elimination. They never change, so any number of passes can share them.
#pragma once

#include "bindings/convert.hpp"
#include "members/circuit.hpp"

namespace mpdag {

struct Tables {
  Closed graph;
  std::shared_ptr<const Circuit> circuit;

  nb::object count() const { return evaluate(circuit->arithmetic, {circuit->count})[0]; }
};

}  // namespace mpdag
