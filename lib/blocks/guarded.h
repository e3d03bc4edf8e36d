// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/fair_mutex.h"

#include <utility>

namespace gr::ppmeq
{

/*!
 * A block's dsp object, together with the mutex that makes its setters safe while the block runs.
 *
 * `d_object->method()` holds the mutex until the end of the statement, so a statement may use the
 * arrow only once. `const auto object = d_object.hold();` holds it until the end of the scope.
 */
template <class T>
class guarded
{
public:
    struct holder {
        lock guard;
        T& object;

        T* operator->() const { return &object; }
        T& operator*() const { return object; }
    };

    template <class... Arguments>
    explicit guarded(Arguments&&... arguments) : d_object(std::forward<Arguments>(arguments)...)
    {
    }

    holder hold() { return {lock(d_mutex), d_object}; }
    holder operator->() { return hold(); }
    //! Takes no lock, so it is only for sizes that never change after construction.
    const T& sizes() const { return d_object; }

private:
    fair_mutex d_mutex;
    T d_object;
};

} // namespace gr::ppmeq
