// What both passes share.

struct Frame {
    float2 texture_size;
    sampler2D texture;
};

void main_vertex(float4 position : POSITION, float2 uv : TEXCOORD0, uniform float4x4 modelViewProj,
                 out float4 clipPosition : POSITION, out float2 texCoord : TEXCOORD0)
{
    clipPosition = mul(modelViewProj, position);
    texCoord = uv;
}

// Squaring is close enough to a display's gamma, and light adds up only in linear units.
float3 toLight(float3 colour) { return colour * colour; }
