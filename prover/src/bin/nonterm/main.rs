use nonterm_format::*;
use nonterm_prover::*;
#[global_allocator]
static A: mimalloc::MiMalloc = mimalloc::MiMalloc;
fn main() {
    let a: Vec<String> = std::env::args().collect();
    let get = |k: &str| a.iter().position(|x| x == k).map(|i| a[i + 1].clone());
    let p = Problem::read(&Source::open(a[2].as_ref(), 1 << 30).unwrap(), None).unwrap();
    let mut o = Options::default();
    o.timeout = std::time::Duration::from_secs(get("--timeout").map_or(10, |t| t.parse().unwrap()));
    o.derivation = a.iter().any(|x| x == "-v");
    let done = |r: &Outcome| {
        match r {
            Outcome::NonTerminating(c) => {
                println!("NO");
                if let Some(f) = get("--certificate") {
                    std::fs::write(f, c.to_json()).unwrap()
                }
            }
            Outcome::Maybe(r) => println!("MAYBE\n{r}"),
        };
        unsafe { libc::_exit(0) }
    };
    let r = prove_observed(&p, &o, &|e| match e {
        Event::Derivation(s) => eprintln!("{s}"),
        Event::Refused(f) => eprintln!("Refused {f}"),
        Event::Decided(r) => done(r),
        _ => {}
    });
    r.unwrap();
}
