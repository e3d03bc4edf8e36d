// SPDX-License-Identifier: GPL-3.0-or-later
// Keeps a block that is written in Python alive for as long as a flowgraph holds it.
//
// Such a block is a Python object that owns a C++ gateway block. A flowgraph holds only the
// gateway, and the gateway calls back through a pointer that does not own the Python object. If the
// caller drops its reference, the next call from the scheduler goes to freed memory.
//
// The block therefore stores a keeper, which owns the block in turn. While anything else shares the
// gateway, the keeper hides this reference from the garbage collector, which then takes it for a
// reference from outside and leaves the block alone. Once the block is the gateway's only owner,
// the keeper shows the reference, and the two are collected like any other cycle.
#include "bindings.h"

namespace gr::ppmeq::bindings
{
namespace
{

struct keeper {
    PyObject head;
    PyObject* block;
    std::weak_ptr<gr::basic_block> gateway;
};

int traverse(PyObject* self, visitproc visit, void* arg)
{
    const auto* kept = reinterpret_cast<keeper*>(self);
    Py_VISIT(Py_TYPE(self));
    if (kept->gateway.use_count() <= 1) {
        Py_VISIT(kept->block);
    }
    return 0;
}

void deallocate(PyObject* self)
{
    auto* kept = reinterpret_cast<keeper*>(self);
    PyTypeObject* type = Py_TYPE(self);
    PyObject_GC_UnTrack(self);
    Py_DECREF(kept->block);
    kept->gateway.~weak_ptr();
    PyObject_GC_Del(self);
    Py_DECREF(type);
}

} // namespace

void bind_keeper(py::module& m)
{
    std::vector<PyType_Slot> slots = {{Py_tp_traverse, reinterpret_cast<void*>(&traverse)},
                                      {Py_tp_dealloc, reinterpret_cast<void*>(&deallocate)},
                                      {0, nullptr}};
    PyType_Spec spec = {"gnuradio.ppmeq._native._Keeper", sizeof(keeper), 0,
                        Py_TPFLAGS_HAVE_GC | Py_TPFLAGS_DISALLOW_INSTANTIATION, slots.data()};
    const auto type = py::reinterpret_steal<py::object>(PyType_FromSpec(&spec));
    m.def("_keeper", [type](const py::object& block, const gr::basic_block_sptr& gateway) {
        auto* kept = PyObject_GC_New(keeper, reinterpret_cast<PyTypeObject*>(type.ptr()));
        if (kept == nullptr) {
            throw py::error_already_set();
        }
        kept->block = block.inc_ref().ptr();
        new (&kept->gateway) std::weak_ptr<gr::basic_block>(gateway);
        PyObject_GC_Track(kept);
        return py::reinterpret_steal<py::object>(&kept->head);
    });
}

} // namespace gr::ppmeq::bindings
