//! Strings are values like any other, but for being built.

use cgvm::{Engine, Error, Session, Value};

use super::run;
use crate::shell::Folder;

#[test]
fn a_string_is_passed_and_chosen() {
    let source = r#"void say(string m) { print(m); }
        void main(uniform int i = 0) { say("x"); printf("%s\n", i == 0 ? "even" : "odd"); }"#;
    assert_eq!(run(source, "").output(), "x\neven\n");
    assert_eq!(run(source, "--set i=1").output(), "x\nodd\n");
}

#[test]
fn strings_are_held_compared_and_returned() {
    let source = r#"struct Pet { string name; int age; };
        static string greeting = "hello";
        void swap(inout string a, inout string b) { string c = a; a = b; b = c; }
        string kind(int n) { switch (n % 3) { case 0: return "fizz"; default: return ""; } }
        Pet main(int n = 3, out string last) {
            string words[] = {"pear", "apple", "fig", "Zebra", "apples"}, unset;
            for (int i = 0; i < words.length; i++)
                for (int j = 0; j < i; j++) if (words[i] < words[j]) swap(words[i], words[j]);
            print(words);
            print(kind(n) == "fizz", kind(n + 1) != unset, words[n] >= "fig", words[n] > "fig", greeting <= "a");
            string format = n > 0 ? "[%-6s|%6s]\n" : "";
            printf(format, greeting, words[n]);
            greeting = last = words[n + 1];
            assert(greeting == "pear", greeting);
            Pet pet = (Pet)0;
            pet.name = "R\"ex";
            return pet;
        }"#;
    let expected = r#"{"Zebra", "apple", "apples", "fig", "pear"}
true false true false false
[hello |   fig]
Pet("R\"ex", 0)
last = "pear"
"#;
    assert_eq!(run(source, "").output(), expected);
    assert_eq!(
        run(source, "--json").stdout,
        "{\"return\": {\"name\": \"R\\\"ex\", \"age\": 0}, \"out\": {\"last\": \"pear\"}, \"discarded\": false}\n"
    );
    run(source, "2").says(1, "assertion failed: fig").says(1, "right: \"pear\"");
    run(r#"void main() { print("a" + "b"); }"#, "").says(1, "not built at run time");
}

#[test]
fn a_host_sets_passes_and_gets_strings() {
    let source = r#"uniform string mode = "slow"; uniform string names[2]; static string seen;
        string pick(string other) { seen = other; return mode == "fast" ? names[1] : other; }"#;
    let program = Engine::new().compile(source).unwrap();
    let mut instance = program.instance().unwrap();
    let pick = |instance: &mut cgvm::Instance| {
        instance.call_named("pick", &["é".into()]).unwrap().returned
    };
    assert_eq!(pick(&mut instance).as_str(), Some("é"));
    instance.set("mode", "fast").unwrap();
    instance.set_text("names", r#"a, "b, c""#).unwrap();
    instance
        .reload(&Engine::new().compile(&format!("const string z = \"z\"; {source}")).unwrap())
        .unwrap();
    assert_eq!(pick(&mut instance), Value::from("b, c"));
    assert_eq!(instance.eval(r#"seen == "é""#).unwrap(), true.into());
    assert!(instance.set("mode", 1).is_err() && instance.get("mode").unwrap().numbers().is_empty());

    let mut small = Engine::new().max_memory(10_000).compile(source).unwrap().instance().unwrap();
    let full = (0..1000).find_map(|n| small.set("mode", &*n.to_string()).err());
    assert!(matches!(full, Some(Error::Input(cause)) if cause.contains("limit on memory")));
}

#[test]
fn a_session_keeps_strings_through_profiles_and_files() {
    let mut session = Session::new(&Engine::new()).unwrap();
    session
        .eval(r#"string s = "a\tb\"\n", pair[2]; const string K = "k"; pair[1] = s; s = K;"#)
        .unwrap();
    session.set_engine(&Engine::new().profile("fp30".parse().unwrap())).unwrap();
    let mut loaded = Session::new(&Engine::new()).unwrap();
    loaded.eval(&session.to_source().unwrap()).unwrap();
    for mut session in [session, loaded] {
        assert_eq!(session.eval("pair").unwrap().value.to_string(), r#"{"", "a\tb\"\n"}"#);
        assert_eq!(session.eval("s").unwrap().value.as_str(), Some("k"));
    }
}

#[test]
fn the_debugger_shows_strings() {
    let source = "void main(string who = \"Ada\") {\n string word = \"hi\";\n print(word, who); }";
    let done = Folder::new().file("a.cg", source).sh("printf 'next\\nlocals\\n' | cgvm debug a.cg");
    assert!(done.output().contains("who = \"Ada\" : string\nword = \"hi\" : string"));
}
