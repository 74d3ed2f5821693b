/* Holds the C interface to its header. .ci/embedding builds it and runs it under valgrind. */

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "cgvm.h"

static int failures;

#define EXPECT(condition) \
    ((condition) ? 0 : (failures++, fprintf(stderr, "line %d: %s\n%s\n", __LINE__, #condition, cgvm_last_error())))
#define OK(call) EXPECT((call) == CGVM_OK)
#define FAILS(call, code) EXPECT((call) == CGVM_ERROR_##code && *cgvm_last_error())

static const char SOURCE[] =
    "#include \"gain.h\"\n"
    "uniform sampler2D picture; uniform bool on; static int calls;\n"
    "float scale(float x) { calls++; if (x < 0) discard; return gain * x * TWO; }\n"
    "bool wide(double d, long n, out double twice, out ulong next) { twice = 2 * d; next = n + 1; return on; }\n"
    "int ask(bool yes) { return flip(yes) ? 1 : 2; }\n"
    "float red() { print(gl_FrontFacing); return tex2D(picture, float2(0.5, 0.5)).r; }\n"
    "void spin() { while (true) {} }\n"
    "void doubt() { assert(gain < 0); }\n";

static cgvm_engine *engine;
static cgvm_program *program;
static cgvm_instance *instance;
static char printed[32];

static const char *resolve(void *user, const char *path, const char *includer)
{
    (void)includer;
    return strcmp(path, "gain.h") == 0 ? user : NULL;
}

static void keep(void *user, const char *text) { snprintf(user, sizeof printed, "%s", text); }

static const char *flip(void *user, size_t calls, const void *arguments, void *results)
{
    (void)user;
    EXPECT(calls == 1);
    FAILS(cgvm_set_facing(instance, 0), ARGUMENT);
    FAILS(cgvm_instance_free(instance), ARGUMENT);
    *(int32_t *)results = 1 - *(const int32_t *)arguments;
    return NULL;
}

static cgvm_status call(const char *name, const cgvm_data *in, size_t ins, const cgvm_data *out, size_t outs)
{
    cgvm_function *function;
    OK(cgvm_function_find(program, name, &function));
    cgvm_status status = cgvm_call(instance, function, in, ins, out, outs);
    OK(cgvm_function_free(function));
    return status;
}

static void test_wrong_pointers(void)
{
    cgvm_program *none = program;
    cgvm_function *function;
    float x = 0;
    FAILS(cgvm_engine_new(NULL), ARGUMENT);
    FAILS(cgvm_engine_profile(NULL, "vm"), ARGUMENT);
    FAILS(cgvm_engine_profile(engine, NULL), ARGUMENT);
    FAILS(cgvm_engine_profile(engine, "\xff"), ARGUMENT);
    FAILS(cgvm_engine_on_print(engine, NULL, NULL), ARGUMENT);
    FAILS(cgvm_compile(engine, "a.cg", NULL, &none), ARGUMENT);
    EXPECT(none == NULL);
    FAILS(cgvm_function_find((cgvm_program *)engine, "scale", &function), ARGUMENT);
    FAILS(cgvm_engine_free((cgvm_engine *)instance), ARGUMENT);
    FAILS(cgvm_call(instance, NULL, NULL, 0, NULL, 0), ARGUMENT);
    FAILS(call("scale", NULL, 1, NULL, 1), ARGUMENT);
    FAILS(cgvm_set(instance, "gain", CGVM_FLOAT, NULL, 1), ARGUMENT);
    FAILS(cgvm_set(instance, "gain", 0, &x, 1), ARGUMENT);
    FAILS(cgvm_set_texture(instance, "picture", 1, 1, NULL), ARGUMENT);
    FAILS(cgvm_cancel(NULL), ARGUMENT);
    OK(cgvm_program_free(NULL));
}

static void test_wrong_input(void)
{
    cgvm_program *none;
    float x = 0;
    const cgvm_data real = {CGVM_FLOAT, &x, 1, 0}, whole = {CGVM_INT, &x, 1, 0};
    FAILS(cgvm_engine_profile(engine, "fp99"), INPUT);
    FAILS(cgvm_engine_dialect(engine, "glsl"), INPUT);
    FAILS(cgvm_engine_register(engine, "double f()", flip, NULL), INPUT);
    FAILS(cgvm_engine_register(engine, "float x", flip, NULL), INPUT);
    FAILS(cgvm_compile(engine, "a.cg", "\n#include \"other.h\"", &none), COMPILE);
    EXPECT(cgvm_last_error_line() == 2 && cgvm_last_error_column() > 0);
    FAILS(call("scale", &whole, 1, &real, 1), INPUT);
    FAILS(call("scale", &real, 1, NULL, 0), INPUT);
    FAILS(cgvm_set(instance, "gain", CGVM_FLOAT, &x, SIZE_MAX), INPUT);
    FAILS(cgvm_get(instance, "gain", CGVM_FLOAT, &x, 2), INPUT);
    FAILS(cgvm_get(instance, "gian", CGVM_FLOAT, &x, 1), INPUT);
}

static void test_failing_scripts(void)
{
    float x = -1;
    const cgvm_data real = {CGVM_FLOAT, &x, 1, 0};
    FAILS(call("scale", &real, 1, &real, 1), DISCARDED);
    FAILS(call("doubt", NULL, 0, NULL, 0), ASSERTION);
    OK(cgvm_cancel(instance));
    FAILS(call("spin", NULL, 0, NULL, 0), CANCELLED);
    FAILS(call("spin", NULL, 0, NULL, 0), LIMIT);
}

static void test_types(void)
{
    double d = 0.1;
    int64_t n = INT64_C(1) << 40;
    uint64_t next = 0;
    int32_t truth = 7, answer = 0;
    const cgvm_data in[] = {{CGVM_DOUBLE, &d, 1, 0}, {CGVM_LONG, &n, 1, 0}};
    const cgvm_data out[] = {{CGVM_BOOL, &truth, 1, 0}, {CGVM_DOUBLE, &d, 1, 0}, {CGVM_ULONG, &next, 1, 0}};
    OK(cgvm_set(instance, "on", CGVM_BOOL, &truth, 1));
    OK(call("wide", in, 2, out, 3));
    EXPECT(truth == 1 && d == 0.2 && next == (uint64_t)n + 1);

    const cgvm_data result = {CGVM_INT, &answer, 1, 0};
    OK(call("ask", out, 1, &result, 1));
    EXPECT(answer == 2);
    truth = 0;
    OK(call("ask", out, 1, &result, 1));
    EXPECT(answer == 1);

    const uint8_t pixel[] = {255, 0, 0, 255};
    float red = 0;
    const cgvm_data colour = {CGVM_FLOAT, &red, 1, 0};
    OK(cgvm_set_texture(instance, "picture", 1, 1, pixel));
    OK(cgvm_set_facing(instance, 0));
    OK(call("red", NULL, 0, &colour, 1));
    EXPECT(red == 1 && strcmp(printed, "false\n") == 0);
}

static void test_batch_and_reload(void)
{
    enum { COUNT = 300 };
    float numbers[COUNT];
    const double gain = 5;
    size_t ins, outs;
    cgvm_function *scale;
    cgvm_program *changed;
    const cgvm_data all = {CGVM_FLOAT, numbers, 1, sizeof(float)}, same = {CGVM_FLOAT, numbers, 1, 0};
    for (int i = 0; i < COUNT; i++)
        numbers[i] = (float)i - 1;
    OK(cgvm_function_find(program, "scale", &scale));
    OK(cgvm_function_size(scale, &ins, &outs));
    EXPECT(ins == 1 && outs == 1);
    OK(cgvm_set(instance, "gain", CGVM_DOUBLE, &gain, 1));
    FAILS(cgvm_batch(instance, scale, COUNT, &all, 1, &same, 1, NULL), INPUT);
    OK(cgvm_batch(instance, scale, COUNT, &all, 1, &all, 1, NULL));
    EXPECT(numbers[0] == -1 && numbers[COUNT - 1] == 10 * (COUNT - 2));

    OK(cgvm_compile(engine, "b.cg", "uniform float gain; float scale(float x) { return x + gain; }", &changed));
    OK(cgvm_reload(instance, changed));
    OK(cgvm_program_free(changed));
    OK(cgvm_call(instance, scale, &all, 1, &all, 1));
    OK(cgvm_get(instance, "gain", CGVM_FLOAT, &numbers[1], 1));
    EXPECT(numbers[0] == 4 && numbers[1] == 5);
    OK(cgvm_function_free(scale));
}

static void test_overlapping_results(void)
{
    float in[8] = {0}, out[8];
    cgvm_program *pairs;
    cgvm_instance *own;
    cgvm_function *both;
    const cgvm_data each = {CGVM_FLOAT, in, 1, 4}, first = {CGVM_FLOAT, in, 1, 0};
    const cgvm_data tight = {CGVM_FLOAT, out, 2, 4}, roomy = {CGVM_FLOAT, out, 2, 8}, over = {CGVM_FLOAT, in, 2, 8};
    const cgvm_data shifted[] = {{CGVM_FLOAT, out, 1, 4}, {CGVM_FLOAT, out + 3, 1, 4}};
    const cgvm_data apart[] = {{CGVM_FLOAT, out, 1, 4}, {CGVM_FLOAT, out + 4, 1, 4}};
    const cgvm_data woven[] = {{CGVM_FLOAT, out, 1, 8}, {CGVM_FLOAT, out + 1, 1, 8}};
    OK(cgvm_compile(engine, "pairs.cg", "float2 both(float x) { return x + float2(1, 2); }", &pairs));
    OK(cgvm_instance_new(pairs, &own));
    OK(cgvm_function_find(pairs, "both", &both));
    FAILS(cgvm_batch(own, both, 4, &each, 1, &tight, 1, NULL), INPUT);
    FAILS(cgvm_batch(own, both, 4, &each, 1, shifted, 2, NULL), INPUT);
    FAILS(cgvm_batch(own, both, 4, &each, 1, &over, 1, NULL), INPUT);
    FAILS(cgvm_batch(own, both, 4, &first, 1, &over, 1, NULL), INPUT);
    OK(cgvm_batch(own, both, 1, &each, 1, &tight, 1, NULL));
    OK(cgvm_batch(own, both, 4, &first, 1, &roomy, 1, NULL));
    OK(cgvm_batch(own, both, 4, &each, 1, apart, 2, NULL));
    OK(cgvm_batch(own, both, 4, &each, 1, woven, 2, NULL));
    EXPECT(out[6] == 1 && out[7] == 2);
    OK(cgvm_function_free(both));
    OK(cgvm_instance_free(own));
    OK(cgvm_program_free(pairs));
}

static const char *last_of_three(void *user, size_t calls, const void *arguments, void *results)
{
    (void)calls;
    *(float *)user = *(float *)results = ((const float *)arguments)[2];
    return NULL;
}

static void test_macros_in_a_prototype(void)
{
    float seen = 0;
    cgvm_engine *own;
    cgvm_program *sized;
    cgvm_instance *started;
    OK(cgvm_engine_new(&own));
    OK(cgvm_engine_define(own, "VECTOR", "float3"));
    OK(cgvm_engine_register(own, "float last(VECTOR v)", last_of_three, &seen));
    OK(cgvm_compile(own, "a.cg", "static float z = last(float3(1, 2, 3));", &sized));
    OK(cgvm_instance_new(sized, &started));
    EXPECT(seen == 3);
    OK(cgvm_instance_free(started));
    OK(cgvm_program_free(sized));
    OK(cgvm_engine_define(own, "float3", "float2"));
    FAILS(cgvm_compile(own, "a.cg", "", &sized), INPUT);
    OK(cgvm_engine_free(own));
}

int main(void)
{
    OK(cgvm_engine_new(&engine));
    OK(cgvm_engine_profile(engine, "vm"));
    OK(cgvm_engine_dialect(engine, "cg"));
    OK(cgvm_engine_define(engine, "TWO", "2"));
    OK(cgvm_engine_max_steps(engine, 100000));
    OK(cgvm_engine_max_memory(engine, 1 << 20));
    OK(cgvm_engine_threads(engine, 1));
    OK(cgvm_engine_includes(engine, resolve, "uniform float gain = 1;"));
    OK(cgvm_engine_on_print(engine, keep, printed));
    OK(cgvm_engine_register(engine, "bool flip(bool b);", flip, NULL));
    OK(cgvm_compile(engine, "test.cg", SOURCE, &program));
    OK(cgvm_instance_new(program, &instance));

    test_wrong_pointers();
    test_wrong_input();
    test_failing_scripts();
    test_types();
    test_batch_and_reload();
    test_overlapping_results();
    test_macros_in_a_prototype();

    OK(cgvm_engine_free(engine));
    OK(cgvm_program_free(program));
    OK(cgvm_instance_free(instance));
    return failures ? EXIT_FAILURE : EXIT_SUCCESS;
}
