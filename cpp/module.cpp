// The Python bindings. Tables cross as bytes, and the algorithms run without the GIL.
#include <nanobind/nanobind.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include "census.hpp"
#include "cone.hpp"
#include "constrain.hpp"
#include "determinise.hpp"
#include "facets.hpp"
#include "minimise.hpp"
#include "optimiser.hpp"
#include "outside.hpp"
#include "product.hpp"

namespace nb = nanobind;

// Large numbers cross in hexadecimal, to which Python's limit on digits does not apply.
template <>
struct nb::detail::type_caster<mpz_class> {
  NB_TYPE_CASTER(mpz_class, const_name("int"))

  bool from_python(handle source, uint32_t, cleanup_list*) noexcept {
    if (!PyLong_Check(source.ptr())) return false;
    int overflow;
    value = PyLong_AsLongAndOverflow(source.ptr(), &overflow);
    if (!overflow) return true;
    const object text = steal(PyNumber_ToBase(source.ptr(), 16));
    return text.is_valid() && value.set_str(PyUnicode_AsUTF8(text.ptr()), 0) == 0;
  }

  static handle from_cpp(const mpz_class& number, rv_policy, cleanup_list*) noexcept {
    if (number.fits_slong_p()) return PyLong_FromLong(number.get_si());
    return PyLong_FromString(number.get_str(16).c_str(), nullptr, 16);
  }
};

// A ray comes as any sequence of integers, and goes as a tuple.
template <>
struct nb::detail::type_caster<nddkit::Ray> {
  NB_TYPE_CASTER(nddkit::Ray, const_name("tuple[int, ...]"))

  bool from_python(handle source, uint32_t flags, cleanup_list* cleanup) noexcept {
    make_caster<nddkit::Ray::Words> words;
    if (words.from_python(source, flags, cleanup) &&
        std::all_of(words.value.begin(), words.value.end(), nddkit::Ray::fits)) {
      value = nddkit::Ray(std::move(words.value));
      return true;
    }
    make_caster<nddkit::Row> row;
    if (!row.from_python(source, flags, cleanup)) return false;
    value = nddkit::Ray(std::move(row.value));
    return true;
  }

  static handle from_cpp(const nddkit::Ray& ray, rv_policy policy, cleanup_list* cleanup) noexcept {
    object entries = steal(PyTuple_New(ray.size()));
    for (size_t i = 0; entries.is_valid() && i < ray.size(); ++i) {
      const handle entry = ray.is_small()
                               ? handle(PyLong_FromLongLong(ray.words()[i]))
                               : make_caster<mpz_class>::from_cpp(ray.bigs()[i], policy, cleanup);
      if (!entry.is_valid()) return {};
      PyTuple_SET_ITEM(entries.ptr(), i, entry.ptr());
    }
    return entries.release();
  }
};

namespace nddkit {
namespace {

nb::handle python_checkpoint;
using Unlocked = nb::call_guard<nb::gil_scoped_release>;

// The view lives as long as the Python automaton, which the caller holds.
Automaton view(nb::handle automaton) {
  const Shape shape{nb::cast<uint32_t>(automaton.attr("base")),
                    nb::cast<uint32_t>(automaton.attr("dimension"))};
  const auto table = nb::cast<nb::bytes>(automaton.attr("table"));
  return {shape, static_cast<const State*>(table.data()),
          table.size() / sizeof(State) / shape.width()};
}

std::vector<char> flags(const std::vector<uint32_t>& tracks, uint32_t dimension) {
  std::vector<char> has(dimension, false);
  for (uint32_t track : tracks) has.at(track) = true;
  return has;
}

nb::bytes to_bytes(const Table& table) {
  PyObject* bytes = PyBytes_FromStringAndSize(reinterpret_cast<const char*>(table.data()),
                                              table.size() * sizeof(State));
  if (!bytes) throw nb::python_error();
  return nb::steal<nb::bytes>(bytes);
}

template <class Build>
nb::bytes unlocked(Build build) {
  Table table;
  {
    nb::gil_scoped_release release;
    table = build();
  }
  return to_bytes(table);
}

template <class Build>
nb::bytes minimal(Shape shape, Build build) {
  return unlocked([&] {
    const Table table = build();
    return minimise({shape, table.data(), table.size() / shape.width()});
  });
}

}  // namespace

void checkpoint(size_t states, size_t bytes_wanted, size_t work) {
  nb::gil_scoped_acquire acquire;
  if (PyErr_CheckSignals()) throw nb::python_error();
  python_checkpoint(states, bytes_wanted, work);
}

NB_MODULE(_core, module) {
  nb::set_leak_warnings(false);  // A traceback at exit may still hold a search.
  using Tracks = std::vector<uint32_t>;
  python_checkpoint =
      nb::object(nb::module_::import_("nddkit.support.budget").attr("checkpoint")).release();

  module.def("minimise", [](nb::handle source) {
    const Automaton automaton = view(source);
    return unlocked([&] { return minimise(automaton); });
  });

  module.def("product", [](nb::handle a, const Tracks& a_tracks, nb::handle b,
                           const Tracks& b_tracks, uint32_t dimension, unsigned truth) {
    const Operand left{view(a), flags(a_tracks, dimension)},
        right{view(b), flags(b_tracks, dimension)};
    const Shape shape{left.automaton.base, dimension};
    return minimal(shape, [&] { return product(shape, left, right, truth); });
  });

  module.def("constrain", [](nb::handle source, const Row& coefficients, int comparison,
                             const Big& constant, const Big& modulus) {
    const Automaton within = view(source);
    return minimal(within, [&] {
      return constrain(within, coefficients, Comparison(comparison), constant, modulus);
    });
  });

  module.def("project", [](nb::handle source, const Tracks& kept) {
    const Automaton automaton = view(source);
    return minimal({automaton.base, uint32_t(kept.size())}, [&] {
      return determinise(Nfa::of(automaton), flags(kept, automaton.dimension));
    });
  });

  module.def("determinise", [](uint32_t base, uint32_t dimension, const Tracks& first,
                               const Tracks& targets) {
    const Nfa nfa{
        {base, dimension}, {first.begin(), first.end()}, {targets.begin(), targets.end()}};
    return minimal(nfa, [&] { return determinise(nfa, std::vector<char>(dimension, true)); });
  });

  nb::class_<Optimiser>(module, "Optimiser")
      .def("__init__",
           [](Optimiser* self, nb::handle source) {
             const Automaton automaton = view(source);
             nb::gil_scoped_release release;
             new (self) Optimiser(automaton);
           })
      .def("bounds", &Optimiser::bounds, Unlocked())
      .def("descend", &Optimiser::descend, nb::arg("directions"), nb::arg("enough") = nb::none(),
           Unlocked());

  nb::class_<Census>(module, "Census")
      .def(
          "__init__",
          [](Census* self, nb::handle source) {
            const Automaton automaton = view(source);
            nb::gil_scoped_release release;
            new (self) Census(automaton);
          },
          nb::keep_alive<1, 2>())
      .def_prop_ro("total", &Census::total)
      .def("members", &Census::members);

  nb::class_<Cone>(module, "Cone")
      .def(nb::init<size_t, size_t>())
      .def("add", &Cone::add)
      .def("extend", &Cone::extend, Unlocked())
      .def("unseen", &Cone::unseen)
      .def("constraints", &Cone::constraints)
      .def("generators", &Cone::generators);

  nb::class_<Rounds>(module, "Rounds")
      .def(nb::init<size_t, size_t>())
      .def("add", &Rounds::add)
      .def("extend", &Rounds::extend, Unlocked())
      .def("unseen", &Rounds::unseen)
      .def("finished", &Rounds::finished, nb::rv_policy::reference_internal, Unlocked());

  nb::class_<Outside>(module, "Outside")
      .def(nb::init<size_t, size_t, Cone::Rays>(), Unlocked())
      .def("run", &Outside::run, Unlocked())
      .def_prop_ro("rays", &Outside::rays);

  nb::class_<Slices>(module, "Slices")
      .def(nb::init<Cone&, const std::vector<size_t>&, uint64_t>(), Unlocked())
      .def_prop_ro("is_integral", &Slices::is_integral)
      .def("least", &Slices::least, Unlocked())
      .def("splits", &Slices::splits, Unlocked());

  nb::class_<FacetLoop>(module, "FacetLoop")
      .def(nb::init<size_t, size_t>())
      .def("include", &FacetLoop::include, nb::keep_alive<1, 2>())
      .def("run", &FacetLoop::run, nb::rv_policy::reference_internal, Unlocked())
      .def_prop_ro("generators", &FacetLoop::generators);
}

}  // namespace nddkit
