#include "interpreter.hpp"

#include <nanobind/stl/optional.h>

#include <string>
#include <utility>

#include "convert.hpp"
#include "cosink/errors.hpp"
#include "parallel/launcher.hpp"
#include "plan/roughness.hpp"

namespace cosink::python {
namespace {

/// Taking the GIL from a busy thread costs up to 5 ms, so it is not done at every poll.
constexpr std::chrono::milliseconds signal_check_interval{100};

void raise_as(const char* name, const Error& error) {
  const auto type = nb::module_::import_("cosink._errors").attr(name);
  PyErr_SetObject(type.ptr(), to_python(error.what()).ptr());
}

/// The script's copies may each have a problem of their own, so unlike the program it goes on.
void tell_once_of_copies() {
  static bool asked = false;  // The GIL guards it.
  if (std::exchange(asked, true)) return;
  const auto launcher = find_launcher();
  if (!launcher || !launcher->may_be_a_copy() || launcher->rank.value_or(0) != 0) return;
  nb::module_::import_("cosink._errors")
      .attr("tell")(
          "the Python package has no MPI, so each process of this job solves by itself; to share "
          "one problem among them, run the program from a build with MPI");
}

}  // namespace

Context Interpreter::context(const std::shared_ptr<Interpreter>& self, nb::handle progress) {
  tell_once_of_copies();
  self->progress_ = progress.is_none() ? nb::handle() : progress;
  const auto on_progress = [self](const Progress& now) {
    if (!self->progress_.is_valid()) return;
    self->call_back([&] {
      self->progress_(to_python(now.phase), now.fraction, now.samples, now.atoms, now.value,
                      now.change, now.error);
    });
  };
  const auto on_notice = [self](const std::string& notice) {
    if (notice.starts_with(too_rough)) return;  // The package raises a warning for it.
    self->call_back(
        [&] { nb::module_::import_("cosink._errors").attr("tell")(to_python(notice)); });
  };
  return {.on_progress = on_progress, .on_notice = on_notice, .should_stop = [self] {
            return self->should_stop();
          }};
}

void Interpreter::run(const std::function<void()>& work) {
  std::exception_ptr failure;
  {
    const nb::gil_scoped_release release;
    const std::scoped_lock lock(mutex_);
    next_signal_check_ = std::chrono::steady_clock::now() + signal_check_interval;
    try {
      work();
    } catch (const std::exception&) {
      failure = std::current_exception();
    }
    if (raised_) failure = std::exchange(raised_, nullptr);
    progress_ = {};
  }
  if (failure) std::rethrow_exception(failure);
}

bool Interpreter::call_back(const std::function<void()>& call) {
  if (raised_) return false;
  const nb::gil_scoped_acquire acquire;
  try {
    call();
  } catch (const std::exception&) {
    raised_ = std::current_exception();
  }
  return !raised_;
}

bool Interpreter::should_stop() {
  const auto now = std::chrono::steady_clock::now();
  if (!raised_ && now < next_signal_check_) return false;
  next_signal_check_ = now + signal_check_interval;
  return !call_back([] {
    if (PyErr_CheckSignals() != 0) throw nb::python_error();
  });
}

void translate_errors() {
  nb::register_exception_translator([](const std::exception_ptr& thrown, void* /*payload*/) {
    try {
      std::rethrow_exception(thrown);
    } catch (const InputError& error) {
      raise_as("InputError", error);
    } catch (const Stopped& error) {
      raise_as("Stopped", error);
    } catch (const Error& error) {
      raise_as("Error", error);
    }
  });
}

}  // namespace cosink::python
