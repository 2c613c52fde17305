//! The rules are built into the binary, so a change to their folder must rebuild it.

fn main() {
    println!("cargo::rerun-if-changed=rules");
}
