Shader "Seeds/Stages" {
    Properties { _Color ("Colour", Color) = (0, 0, 0, 1) _Cut ("Cut", Range(0, 1)) = 0.5 _MainTex ("Base", 2D) = "white" {} }
    Category {
        AlphaTest GEqual [_Cut] BindChannels { Bind "Color", color }
        SubShader {
            UsePass "Seeds/Other/BASE"
            Pass {
                Lighting On SeparateSpecular On ColorMaterial Emission Color (1, 1, 1, [_Cut])
                Material { Diffuse [_Color] Specular (1, 1, 1, 1) Shininess 0.5 }
                SetTexture [_MainTex] { constantColor [_Color] combine constant lerp(texture) one - previous alpha }
                SetTexture [_MainTex] { combine texture * primary + previous double, constant }
            }
            Pass {
                Blend DstColor Zero
                HLSLPROGRAM
                #pragma vertex vert
                #pragma fragment frag
                namespace N { static const float k = 2; struct S { float k; static float one() { return 1; } }; }
                Texture2D _MainTex; sampler sampler_MainTex; float _Gain;
                float4 read(Texture2D t, sampler s) { for (int i = 0; i < N::k; i++) {} return t.Sample(s, i); }
                float4 vert(float4 p : POSITION) : SV_Position { N::S s = (N::S)1; return p * s.k * N::S::one(); }
                float4 frag() : SV_Target { return read(_MainTex, sampler_MainTex) * _Gain; }
                ENDHLSL
            }
        }
    }
}
