// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/ppmeq/simd.h>

#include <hwy/targets.h>

#include <stdexcept>

namespace gr::ppmeq
{
namespace
{

std::string name_of(int64_t target)
{
    return (target & (HWY_SCALAR | HWY_EMU128)) != 0 ? "portable" : hwy::TargetName(target);
}

// Highway gives better targets lower bits.
int64_t best_of(int64_t targets)
{
    return targets & -targets;
}

// Read once, before any choice has narrowed what Highway reports.
int64_t usable_targets()
{
    static const int64_t targets =
        (hwy::SupportedTargets() | HWY_SCALAR | HWY_EMU128) & HWY_TARGETS;
    return targets;
}

} // namespace

std::vector<std::string> instruction_sets()
{
    std::vector<std::string> names;
    for (int64_t rest = usable_targets(); rest != 0; rest &= rest - 1) {
        names.push_back(name_of(best_of(rest)));
    }
    return names;
}

std::string instruction_set()
{
    return name_of(best_of(usable_targets() & hwy::SupportedTargets()));
}

void set_instruction_set(const std::string& name)
{
    std::string choices;
    for (int64_t rest = usable_targets(); rest != 0; rest &= rest - 1) {
        if (name_of(best_of(rest)) == name) {
            hwy::SetSupportedTargetsForTest(best_of(rest));
            return;
        }
        choices += (choices.empty() ? "" : ", ") + name_of(best_of(rest));
    }
    throw std::invalid_argument("instruction set must be one of " + choices + ", not " + name);
}

} // namespace gr::ppmeq
