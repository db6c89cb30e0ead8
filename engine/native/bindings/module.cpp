// The extension module. The bindings convert, check, and release the interpreter lock.
#include <chrono>

#include "bindings/checks.hpp"
#include "members/orders.hpp"
#include "members/satisfier.hpp"
#include "members/tables.hpp"

namespace mpdag {
namespace {

void raise_pending_signal() {
  using Clock = std::chrono::steady_clock;
  thread_local Clock::time_point last;
  if (Clock::now() - last < std::chrono::milliseconds(50)) return;
  last = Clock::now();
  const nb::gil_scoped_acquire locked;
  if (PyErr_CheckSignals() != 0) throw nb::python_error();
}

// Gives Python an exception class for `Error`, whose `args` are what `details` returns.
template <class Error, auto details>
void bind_error(nb::module_& m, const char* name, PyObject* base) {
  const std::string full_name = std::string("mpdag._core.") + name;
  PyObject* type = PyErr_NewException(full_name.c_str(), base, nullptr);
  m.attr(name) = nb::handle(type);
  nb::register_exception_translator(
      [](const std::exception_ptr& thrown, void* python_type) {
        try {
          std::rethrow_exception(thrown);
        } catch (const Error& error) {
          PyErr_SetObject(static_cast<PyObject*>(python_type), details(error).ptr());
        }
      },
      type);
}

nb::tuple ends_of(const BadEdge& edge) { return nb::make_tuple(edge.first, edge.second); }
template <class Error>
nb::tuple nothing_of(const Error&) {
  return nb::make_tuple();
}
nb::tuple node_of(const OverBudget& over) { return nb::make_tuple(over.node); }

}  // namespace
}  // namespace mpdag

NB_MODULE(_core, m) {
  using namespace mpdag;
  poll_for_interrupt = raise_pending_signal;
  bind_error<BadEdge, ends_of>(m, "BadEdge", PyExc_ValueError);
  bind_error<OverBudget, node_of>(m, "OverBudget", PyExc_OverflowError);
  bind_error<TablesTooLarge, nothing_of<TablesTooLarge>>(m, "TablesTooLarge", PyExc_OverflowError);
  bind_error<GaveUp, nothing_of<GaveUp>>(m, "GaveUp", PyExc_OverflowError);
  // Graphs held by a cache or a suspended generator at exit are no leak worth a message.
  nb::set_leak_warnings(false);
  nb::class_<Graph> graph(m, "Graph");
  nb::class_<Closed, Graph> closed(m, "Closed");
  bind_graph(m, graph, closed);
  bind_searches(m, graph, closed);
  bind_members(m);
  bind_leads(m);
  bind_weights(m);
  bind_numbering(m);
  bind_discovery(m);
  bind_ancestral(m);
}
