/* Lights some vertices with a Cg function. docs/embedding.md says how to build it. */

#include <stdio.h>
#include <stdlib.h>

#include "cgvm.h"

static const char SOURCE[] =
    "uniform float3 light;\n"
    "float brightness(float3 normal, int material)\n"
    "{\n"
    "    float3 n = gl_FrontFacing ? normal : -normal;\n"
    "    return albedo(material) * saturate(dot(n, normalize(light)));\n"
    "}\n";

typedef struct {
    float normal[3];
    int32_t material;
    float brightness;
} Vertex;

static void check(cgvm_status status)
{
    if (status != CGVM_OK) {
        fprintf(stderr, "%s\n", cgvm_last_error());
        exit(EXIT_FAILURE);
    }
}

static const char *albedo(void *user, size_t calls, const void *arguments, void *results)
{
    const float *table = user;
    const int32_t *materials = arguments;
    float *albedos = results;
    for (size_t i = 0; i < calls; i++) {
        if (materials[i] < 0 || materials[i] > 1)
            return "there is no such material";
        albedos[i] = table[materials[i]];
    }
    return NULL;
}

int main(void)
{
    float albedos[] = {0.5f, 1.0f};
    const float light[] = {0, 3, 4};
    Vertex vertices[] = {{{0, 0, 1}, 0, 0}, {{0, 1, 0}, 1, 0}, {{0, 0, -1}, 1, 0}};
    const uint8_t front[] = {1, 1, 0};

    cgvm_engine *engine;
    cgvm_program *program;
    cgvm_function *brightness;
    cgvm_instance *instance;
    check(cgvm_engine_new(&engine));
    check(cgvm_engine_register(engine, "float albedo(int material)", albedo, albedos));
    check(cgvm_compile(engine, "lighting.cg", SOURCE, &program));
    check(cgvm_function_find(program, "brightness", &brightness));
    check(cgvm_instance_new(program, &instance));
    check(cgvm_set(instance, "light", CGVM_FLOAT, light, 3));

    const cgvm_data arguments[] = {
        {CGVM_FLOAT, vertices[0].normal, 3, sizeof(Vertex)},
        {CGVM_INT, &vertices[0].material, 1, sizeof(Vertex)},
    };
    const cgvm_data result = {CGVM_FLOAT, &vertices[0].brightness, 1, sizeof(Vertex)};

    check(cgvm_call(instance, brightness, arguments, 2, &result, 1));
    printf("one call: %g\n", vertices[0].brightness);

    vertices[1].material = 9;
    if (cgvm_batch(instance, brightness, 3, arguments, 2, &result, 1, front) == CGVM_ERROR_HOST)
        printf("%s\n", cgvm_last_error());

    vertices[1].material = 1;
    check(cgvm_batch(instance, brightness, 3, arguments, 2, &result, 1, front));
    printf("a batch: %g %g %g\n", vertices[0].brightness, vertices[1].brightness, vertices[2].brightness);

    cgvm_instance_free(instance);
    cgvm_function_free(brightness);
    cgvm_program_free(program);
    cgvm_engine_free(engine);
    return EXIT_SUCCESS;
}
