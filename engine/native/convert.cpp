#include "convert.hpp"

namespace mpdag {
namespace {

nb::object own(PyObject* result) {
  if (result == nullptr) throw nb::python_error();
  return nb::steal(result);
}

void check_signals_at(std::size_t step, std::size_t every) {
  if (step % every == 0 && PyErr_CheckSignals() != 0) throw nb::python_error();
}

bool is_pair(nb::handle item) {
  return PyTuple_CheckExact(item.ptr()) && PyTuple_GET_SIZE(item.ptr()) == 2;
}

nb::object apply(Arithmetic::Operator op, nb::handle a, nb::handle b) {
  using Operator = Arithmetic::Operator;
  if (op == Operator::kAdd) return own(PyNumber_Add(a.ptr(), b.ptr()));
  if (op == Operator::kSubtract) return own(PyNumber_Subtract(a.ptr(), b.ptr()));
  if (op == Operator::kMultiply) return own(PyNumber_Multiply(a.ptr(), b.ptr()));
  return own(PyNumber_FloorDivide(a.ptr(), b.ptr()));
}

}  // namespace

Nodes number_pairs(const nb::tuple& pairs, const nb::dict& index, bool grow) {
  Nodes numbers;
  numbers.reserve(2 * pairs.size());
  for (nb::handle pair : pairs) {
    if (!is_pair(pair)) throw nb::type_error("expected a tuple of two nodes");
    check_signals_at(numbers.size(), 1 << 16);
    for (const int side : {0, 1}) {
      const nb::handle name = PyTuple_GET_ITEM(pair.ptr(), side);
      if (const nb::handle known = PyDict_GetItemWithError(index.ptr(), name.ptr())) {
        numbers.push_back(nb::cast<Node>(known));
        continue;
      }
      if (PyErr_Occurred()) throw nb::python_error();
      numbers.push_back(grow ? size_of(index) : kNone);
      if (grow) index[name] = numbers.back();
    }
  }
  return numbers;
}

bool are_proper_pairs(const nb::tuple& items) {
  for (nb::handle item : items) {
    if (!is_pair(item)) return false;
    const int same = PyObject_RichCompareBool(PyTuple_GET_ITEM(item.ptr(), 0),
                                              PyTuple_GET_ITEM(item.ptr(), 1), Py_EQ);
    if (same < 0) throw nb::python_error();
    if (same) return false;
  }
  return true;
}

nb::tuple name_arcs(const Graph& graph, const Arcs& arcs, const nb::tuple& names) {
  if (size_of(names) != graph.node_count()) throw nb::value_error("expected a name for each node");
  nb::object result = own(PyTuple_New(size_of(arcs)));
  for (std::int32_t i = 0; i < size_of(arcs); ++i) {
    nb::object pair = own(PyTuple_Pack(2, PyTuple_GET_ITEM(names.ptr(), graph.tail(arcs[i])),
                                       PyTuple_GET_ITEM(names.ptr(), graph.head(arcs[i]))));
    PyTuple_SET_ITEM(result.ptr(), i, pair.release().ptr());
  }
  return nb::borrow<nb::tuple>(result);
}

std::vector<nb::object> evaluate(const Arithmetic& arithmetic, const std::vector<Number>& wanted) {
  const auto& program = arithmetic.program();
  std::vector<std::uint32_t> uses(program.size());
  const auto need = [&](Number number) {
    if (!number.is_small()) ++uses[number.operation()];
  };
  std::ranges::for_each(wanted, need);
  for (std::size_t i = program.size(); i-- > 0;) {
    if (uses[i] == 0) continue;
    need(program[i].left);
    need(program[i].right);
  }

  // A value is dropped at its last use: all of them together could fill the memory.
  std::vector<nb::object> values(program.size());
  const auto take = [&](Number number) -> nb::object {
    if (number.is_small()) return nb::int_(number.bits);
    nb::object& value = values[number.operation()];
    if (--uses[number.operation()] == 0) return std::move(value);
    return value;
  };
  for (std::size_t i = 0, done = 0; i < program.size(); ++i) {
    if (uses[i] == 0) continue;
    check_signals_at(++done, 256);
    values[i] = apply(program[i].op, take(program[i].left), take(program[i].right));
  }
  std::vector<nb::object> results;
  for (Number number : wanted) results.push_back(take(number));
  return results;
}

std::vector<std::uint64_t> to_limbs(nb::handle integer) {
  const auto bits = nb::cast<std::size_t>(integer.attr("bit_length")());
  std::vector<std::uint64_t> limbs(std::max<std::size_t>(1, (bits + 63) / 64));
  const auto bytes = nb::cast<nb::bytes>(integer.attr("to_bytes")(8 * limbs.size(), "big"));
  const char* data = bytes.c_str();
  for (auto& limb : limbs) {
    for (int i = 0; i < 8; ++i) limb = limb << 8 | static_cast<std::uint8_t>(*data++);
  }
  return limbs;
}

}  // namespace mpdag
