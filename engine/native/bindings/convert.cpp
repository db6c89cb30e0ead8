#include "bindings/convert.hpp"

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

// The value of an int of one digit, read in place, since a call would be most of the work on a
// pair. It is negative for any other object.
long small_value(PyObject* object) {
  if (!PyLong_CheckExact(object)) return -1;
  auto* const integer = reinterpret_cast<PyLongObject*>(object);
#if PY_VERSION_HEX >= 0x030C0000
  if (!PyUnstable_Long_IsCompact(integer)) return -1;
  return static_cast<long>(PyUnstable_Long_CompactValue(integer));
#else
  if (Py_SIZE(object) == 0) return 0;
  return Py_SIZE(object) == 1 ? static_cast<long>(integer->ob_digit[0]) : -1;
#endif
}

}  // namespace

nb::object apply(Arithmetic::Operator op, nb::handle a, nb::handle b) {
  using Operator = Arithmetic::Operator;
  if (op == Operator::kAdd) return own(PyNumber_Add(a.ptr(), b.ptr()));
  if (op == Operator::kSubtract) return own(PyNumber_Subtract(a.ptr(), b.ptr()));
  if (op == Operator::kMultiply) return own(PyNumber_Multiply(a.ptr(), b.ptr()));
  return own(PyNumber_FloorDivide(a.ptr(), b.ptr()));
}

Nodes number_pairs(const nb::tuple& pairs, const nb::dict& index, std::span<Node> by_value,
                   bool grow) {
  const auto look_up = [&](nb::handle name) {
    if (const nb::handle known = PyDict_GetItemWithError(index.ptr(), name.ptr())) {
      return nb::cast<Node>(known);
    }
    if (PyErr_Occurred()) throw nb::python_error();
    const Node number = grow ? size_of(index) : kNone;
    if (grow) index[name] = number;
    return number;
  };
  const auto slot_of = [&](PyObject* name) -> Node* {
    const auto value = static_cast<std::size_t>(small_value(name));
    return value < by_value.size() ? &by_value[value] : nullptr;
  };
  const auto pair_at = [&](std::size_t i) { return PyTuple_GET_ITEM(pairs.ptr(), i); };

  const std::size_t count = pairs.size();
  Nodes numbers(2 * count);
  for (std::size_t i = 0; i < count; ++i) {
    if (!is_pair(pair_at(i))) throw nb::type_error("expected a tuple of two nodes");
    check_signals_at(i, 1 << 16);
    if (count > kEdgesThatFitTheCache && i + 24 < count && is_pair(pair_at(i + 16)) &&
        is_pair(pair_at(i + 8))) {
      prefetch(pair_at(i + 24));
      for (const int side : {0, 1}) {
        prefetch(PyTuple_GET_ITEM(pair_at(i + 16), side));
        prefetch(slot_of(PyTuple_GET_ITEM(pair_at(i + 8), side)));
      }
    }
    for (const int side : {0, 1}) {
      PyObject* name = PyTuple_GET_ITEM(pair_at(i), side);
      Node* slot = slot_of(name);
      if (slot != nullptr && *slot > 0) {
        numbers[2 * i + side] = *slot - 1;
        continue;
      }
      numbers[2 * i + side] = look_up(name);
      if (slot != nullptr) *slot = static_cast<Node>(numbers[2 * i + side] + 1LL);
    }
  }
  return numbers;
}

bool are_proper_pairs(const nb::tuple& items, bool may_loop) {
  for (nb::handle item : items) {
    if (!is_pair(item)) return false;
    if (may_loop) continue;
    const int same = PyObject_RichCompareBool(PyTuple_GET_ITEM(item.ptr(), 0),
                                              PyTuple_GET_ITEM(item.ptr(), 1), Py_EQ);
    if (same < 0) throw nb::python_error();
    if (same) return false;
  }
  return true;
}

nb::tuple name_nodes(const Nodes& nodes, const nb::tuple& names) {
  nb::object result = own(PyTuple_New(size_of(nodes)));
  for (std::int32_t i = 0; i < size_of(nodes); ++i) {
    if (i + 16 < size_of(nodes)) prefetch(PyTuple_GET_ITEM(names.ptr(), nodes[i + 16]));
    PyTuple_SET_ITEM(result.ptr(), i, Py_NewRef(PyTuple_GET_ITEM(names.ptr(), nodes[i])));
  }
  return nb::borrow<nb::tuple>(result);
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
