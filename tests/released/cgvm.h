/* cgvm: NVIDIA's Cg shading language as a scripting engine. C99, and callable from C++.
 *
 * Every function that can fail returns a status, and cgvm_last_error() then says why. A null
 * pointer, a handle of the wrong kind and data of the wrong type are errors, never crashes. Strings
 * are UTF-8 and end in a NUL. Nothing that is passed is kept, except a callback and its `user`.
 *
 * Handles can be freed in any order. Threads can share programs and functions. An engine or an
 * instance serves one call at a time, and gives CGVM_ERROR_ARGUMENT to a second.
 */
#ifndef CGVM_H
#define CGVM_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct cgvm_engine cgvm_engine;     /* Settings. A program keeps those it was compiled with. */
typedef struct cgvm_program cgvm_program;   /* Compiled source. */
typedef struct cgvm_function cgvm_function; /* One of its functions. */
typedef struct cgvm_instance cgvm_instance; /* Its globals, and the registers to run it in. */

/* Later versions may add codes. */
typedef int32_t cgvm_status;
enum {
    CGVM_OK = 0,
    CGVM_ERROR_ARGUMENT = 1,  /* A null pointer, the wrong handle, or text that is not UTF-8. */
    CGVM_ERROR_COMPILE = 2,   /* The source is refused. */
    CGVM_ERROR_INPUT = 3,     /* An unknown name, or data of the wrong type or size. */
    CGVM_ERROR_ASSERTION = 4, /* An `assert` failed. */
    CGVM_ERROR_HOST = 5,      /* A host function failed. */
    CGVM_ERROR_LIMIT = 6,     /* Too many steps, or too much memory. */
    CGVM_ERROR_CANCELLED = 7,
    CGVM_ERROR_DISCARDED = 8, /* A single call ran `discard`. */
    CGVM_ERROR_INTERNAL = 9   /* A bug in cgvm. */
};

/* The report of this thread's last failure, with the source line and a caret where it has them.
 * It is never null, and lasts until the next failure on this thread. */
const char *cgvm_last_error(void);
/* Its line and column, counting from 1, or 0 if it has none. */
uint32_t cgvm_last_error_line(void);
uint32_t cgvm_last_error_column(void);

/* ---- Data ---- */

typedef int32_t cgvm_type;
enum {
    CGVM_FLOAT = 1,  /* float:    Cg's float, half and fixed */
    CGVM_INT = 2,    /* int32_t:  int, short and char */
    CGVM_UINT = 3,   /* uint32_t: their unsigned forms */
    CGVM_BOOL = 4,   /* int32_t:  0 is false, and true is written as 1 */
    CGVM_DOUBLE = 5, /* double,   in the vm profile */
    CGVM_LONG = 6,   /* int64_t,  in the vm profile */
    CGVM_ULONG = 7   /* uint64_t, in the vm profile */
};

/* `count` numbers side by side. A list of these gives the components of several values in order,
 * with matrices by rows; how the list is divided does not matter. In a batch the next element's
 * numbers lie `stride` bytes on, so data can be interleaved, in columns, or with a stride of 0 the
 * same for all. Arguments are only read. */
typedef struct cgvm_data {
    cgvm_type type;
    void *numbers;
    size_t count;
    size_t stride;
} cgvm_data;

/* ---- Engines ---- */

/* A sandbox for the vm profile: no files, and the default limits on steps and memory. */
cgvm_status cgvm_engine_new(cgvm_engine **engine);
/* Each of the four functions that free a handle also accepts null. */
cgvm_status cgvm_engine_free(cgvm_engine *engine);

cgvm_status cgvm_engine_profile(cgvm_engine *engine, const char *name);
/* "cg" or "hlsl". */
cgvm_status cgvm_engine_dialect(cgvm_engine *engine, const char *name);
cgvm_status cgvm_engine_define(cgvm_engine *engine, const char *name, const char *value);
cgvm_status cgvm_engine_max_steps(cgvm_engine *engine, uint64_t steps);
cgvm_status cgvm_engine_max_memory(cgvm_engine *engine, size_t bytes);
/* How many threads share a batch. It starts as 1, and 0 means one for each core. */
cgvm_status cgvm_engine_threads(cgvm_engine *engine, size_t threads);

/* Callbacks must not unwind or longjmp. With threads, several may run at once. */

/* Returns the text of an `#include`, which is copied at once, or null if there is none. */
typedef const char *(*cgvm_include_callback)(void *user, const char *path, const char *includer);
cgvm_status cgvm_engine_includes(cgvm_engine *engine, cgvm_include_callback resolve, void *user);

/* Takes what `print` and `printf` would write to standard output. */
typedef void (*cgvm_print_callback)(void *user, const char *text);
cgvm_status cgvm_engine_on_print(cgvm_engine *engine, cgvm_print_callback sink, void *user);

/* Answers `calls` calls at once, and returns null, or a message if it fails. `arguments` holds the
 * `in` and `inout` parameters of each call in turn. `results` takes the returned value and then the
 * `out` and `inout` parameters of each. Every component takes four bytes, with no padding. */
typedef const char *(*cgvm_host_callback)(void *user, size_t calls, const void *arguments, void *results);
/* Declares a function, as in "float3 wind(float3 position, float time)". Its components can be
 * float, int, uint or bool. */
cgvm_status cgvm_engine_register(cgvm_engine *engine, const char *prototype, cgvm_host_callback function,
                                 void *user);

/* ---- Programs and functions ---- */

/* `name` is what messages call the source. */
cgvm_status cgvm_compile(cgvm_engine *engine, const char *name, const char *source, cgvm_program **program);
cgvm_status cgvm_program_free(cgvm_program *program);

/* Of overloads, it finds the first. */
cgvm_status cgvm_function_find(const cgvm_program *program, const char *name, cgvm_function **function);
cgvm_status cgvm_function_free(cgvm_function *function);
/* How many components its arguments and its results have. */
cgvm_status cgvm_function_size(const cgvm_function *function, size_t *arguments, size_t *results);

/* ---- Instances. Each is usable again after any error. ---- */

cgvm_status cgvm_instance_new(const cgvm_program *program, cgvm_instance **instance);
cgvm_status cgvm_instance_free(cgvm_instance *instance);
/* Goes over to a changed program, keeping the uniforms and the functions that still fit. */
cgvm_status cgvm_reload(cgvm_instance *instance, const cgvm_program *program);
/* From any thread: ends the running loop or batch, or else the next. */
cgvm_status cgvm_cancel(const cgvm_instance *instance);

/* A path names a global or a part of one, as in "lights[1].colour". Numbers are converted. */
cgvm_status cgvm_set(cgvm_instance *instance, const char *path, cgvm_type type, const void *numbers, size_t count);
cgvm_status cgvm_get(cgvm_instance *instance, const char *path, cgvm_type type, void *numbers, size_t count);
/* Binds a copy of 8-bit RGBA pixels, the first row at v = 0, to a global sampler. */
cgvm_status cgvm_set_texture(cgvm_instance *instance, const char *path, uint32_t width, uint32_t height,
                             const uint8_t *pixels);
/* What `gl_FrontFacing` reads from now on. It starts as true. */
cgvm_status cgvm_set_facing(cgvm_instance *instance, int32_t front);

/* The arguments are the `in` and `inout` parameters. The results are the returned value, then the
 * `out` and `inout` parameters. Each component must have the type that stands for its Cg type. */
cgvm_status cgvm_call(cgvm_instance *instance, const cgvm_function *function, const cgvm_data *arguments,
                      size_t argument_count, const cgvm_data *results, size_t result_count);

/* The same for `elements` calls on the wide path. An element's results may replace its own
 * arguments, and one that runs `discard` leaves them as they are. `front` gives each element's
 * facing as 0 or 1, or is null. */
cgvm_status cgvm_batch(cgvm_instance *instance, const cgvm_function *function, size_t elements,
                       const cgvm_data *arguments, size_t argument_count, const cgvm_data *results,
                       size_t result_count, const uint8_t *front);

#ifdef __cplusplus
}
#endif

#endif
