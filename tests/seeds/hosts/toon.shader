Shader "Seeds/Toon" {
    Properties {
        [Header(It's the surface)] _Color ("Colour", Color) = (1, .5, 0)
        [NoScaleOffset] _MainTex ("Texture", 2D) = "white" {}
        [KeywordEnum(Flat, Two Tone)] _Bands ("Bands", Float) = 1
        [Enum(UnityEngine.Rendering.CullMode)] _Cull ("Cull", Range(0, 2)) = 2
    }
    CGINCLUDE
    float4x4 unity_MatrixVP;
    float4 place(float4 p : POSITION, inout float2 uv : TEXCOORD0) : SV_Position { return mul(unity_MatrixVP, p); }
    ENDCG
    SubShader {
        Tags { "Queue" = "Geometry" }
        Pass {
            Name "Base"
            Cull [_Cull] ZWrite On Offset -1, -1
            Blend One Zero, One Zero
            Stencil { Ref 1 Comp Always Pass Replace }
            CGPROGRAM
            #pragma vertex place
            #pragma fragment frag
            #pragma shader_feature _BANDS_FLAT _BANDS_TWO_TONE
            Texture2D _MainTex;
            SamplerState sampler_point_clamp;
            half4 _Color;
            half4 frag(float2 uv : TEXCOORD0) : SV_Target { return _Color * _MainTex.Sample(sampler_point_clamp, uv); }
            ENDCG
        }
    }
    Fallback Off
}
