/// The two calls of the driver that the runtime has no match for.
#pragma once

namespace cosink::gpu {

using DriverContext = void*;

/// The calling thread's context. Null if it has chosen no GPU, or if there is no driver.
DriverContext current_context();
void set_current_context(DriverContext context);

}  // namespace cosink::gpu
