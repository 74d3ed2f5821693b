float4x4 Wvp : WorldViewProjection;
float3 Lamp : Position < string Object = "PointLight0"; string Space = "World"; >;
texture Skin < string ResourceName = "skin.png"; >;
sampler2D SkinSampler = sampler_state { Texture = <Skin>; MinFilter = Point; AddressU = Clamp; };

float4 place(float4 p : POSITION, inout float2 uv : TEXCOORD0, uniform float scale) : POSITION {
    return mul(float4(p.xyz * scale, 1), Wvp);
}
float4 paint(float2 uv : TEXCOORD0) : COLOR { return float4(tex2D(SkinSampler, uv).rgb * Lamp.y, 1); }
float4 ink() : COLOR { return float4(0, 0, 0, 1); }

technique Outlined {
    pass Surface {
        StencilEnable = true; StencilRef = 1; StencilPass = Replace; CullMode = CCW;
        VertexShader = compile vs_2_0 place(1);
        PixelShader = compile ps_2_0 paint();
    }
    pass Outline {
        StencilFunc = NotEqual; ColorWriteEnable = Red | Green | Blue | Alpha;
        AlphaBlendEnable = true; SrcBlend = SrcAlpha; DestBlend = InvSrcAlpha;
        VertexShader = compile vs_2_0 place(1.05);
        PixelShader = compile ps_2_0 ink();
    }
}
