//! A sweep whose jobs run elsewhere.

use std::fs;

use omnivi_run::{Job, JobResult, Monitor, Sweep, SweepTable};

use crate::message;

const SPEC: &str = r#"
    games = ["coin.csv", { game = "big-match", horizon = 3 }]
    seeds = [4, 9]
    episodes = 100
    settings = [{ preset = "paper", beta = 0.5 }, { algorithm = "minimax-q", opponent = "uniform" }]
"#;

#[test]
fn jobs_that_travel_as_bytes_need_no_disk_and_give_the_local_table() {
    let (home, out) = (tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
    let table =
        "state,action1,action2,next_state,reward\ns,a,x,end,1\ns,a,y,end,0\ns,b,x,end,0\ns,b,y,end,2\n";
    fs::write(home.path().join("coin.csv"), table).unwrap();
    let open = |name| Sweep::from_text(SPEC, home.path(), out.path().join(name)).unwrap();
    let local = open("local").run(&Monitor::new()).unwrap();
    assert_eq!((local.results().len(), local.failed().count()), (8, 0));
    assert_eq!(local.results()[0].label, "omni-vi beta=0.5 preset=paper");

    let mut sweep = open("remote");
    let parcels: Vec<_> = sweep.pending().iter().map(Job::to_bytes).collect();
    home.close().unwrap();
    for parcel in parcels.iter().rev() {
        let reply = Job::from_bytes(parcel).unwrap().run(&Monitor::new()).unwrap().to_bytes();
        sweep.accept(JobResult::from_bytes(&reply).unwrap()).unwrap();
    }
    assert_eq!(sweep.finish().unwrap(), local);
    assert_eq!(SweepTable::load(out.path().join("remote")).unwrap(), local);
    let results = |name: &str| fs::read(out.path().join(name).join("results.csv")).unwrap();
    assert_eq!(results("remote"), results("local"));

    for length in 0..parcels[0].len() {
        assert!(message(Job::from_bytes(&parcels[0][..length])).contains("damaged"));
    }
}
