// Sunlight and skylight on a surface.

uniform vec3 sun_direction;
uniform vec3 sun_colour;
uniform vec3 sky_light;

#ifdef SHADOWS
uniform sampler2D shadows;
uniform vec4 shadow_place;  // scale and offset from true ground to the texture
#endif

vec3 light_on(vec3 normal, vec2 ground) {
    float facing = dot(normal, sun_direction);
    float sunlight = max(facing, 0.0);
#ifdef SHADOWS
    float shade = texture(shadows, ground * shadow_place.xy + shadow_place.zw).r;
    sunlight *= 1.0 - smoothstep(0.45, 0.75, shade);
#endif
    // The sky is brighter overhead and round the sun, which gives shaded slopes their shape.
    vec3 light = sky_light * (0.7 + 0.2 * normal.z + 0.2 * facing) + sun_colour * sunlight;
    // Past the light on level ground it rises ever more slowly, so bright slopes keep their colour.
    float excess = max(light.g - 1.0, 0.0);
    return light * (1.0 - excess * excess / (light.g * (excess + 0.45)));
}
