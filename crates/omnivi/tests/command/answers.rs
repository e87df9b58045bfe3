//! The keys and files of the public contract, against values that are known.

use serde_json::{Value, json};

use crate::{Desk, PATROL, assert_near};

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is no number"))
}

#[test]
fn solve_and_eval_agree_on_every_kind_of_objective() {
    let desk = Desk::new();
    let known = [
        ("inspection:periods=5,inspections=2", -3.0 / 8.0),
        ("big-match --discount 0.9", 5.0),
        ("big-match --horizon 6", 3.0),
        ("patrol.csv --horizon 1", -1.0 / 17.0),
        // The first player wins 4 games in 7, and is paid 1 or −1.
        ("pig:goal=2,coin=true", 1.0 / 7.0),
    ];
    for (game, value) in known {
        let solved = desk.json(&format!("solve {game} --out solved --force"));
        assert_near(&solved["value"], value);
        assert!(number(&solved["gap"]) < 1e-7, "{game}");
        let values = desk.text("solved/values.csv");
        assert!(values.starts_with("state,value\n"));
        assert_eq!(solved["states"], values.lines().count() - 1, "{game}");

        let judged = desk.json(&format!("eval {game} --policy solved/policy.csv"));
        assert!(["lower", "upper"].iter().all(|end| (number(&judged[end]) - value).abs() < 1e-7), "{judged}");
        assert_eq!(judged["left_out"], 0, "{game}");
    }
}

#[test]
fn eval_plays_what_is_left_out_uniformly_and_says_so() {
    let desk = Desk::new();
    desk.write("half.csv", "step,state,player,action,probability\n,calm,1,patrol,1\n");
    let judged = desk.json("eval patrol.csv --policy half.csv --horizon 1 --exploitability");
    assert_near(&judged["lower"], -0.1);
    assert_near(&judged["upper"], 0.25);
    assert_near(&judged["gap"], 0.35);
    assert_near(&judged["exploitability"][0], 0.1 - 1.0 / 17.0);
    assert_eq!(judged["left_out"], 1);
}

#[test]
fn the_gap_that_learn_reports_is_that_of_the_saved_policy() {
    let desk = Desk::new();
    let runs = [
        ("oshi-zumo:coins=5,size=1", ""),
        ("patrol.csv --horizon 4", "--preset paper --beta 0.5"),
        ("patrol.csv --horizon 4", "--algorithm minimax-q"),
        ("patrol.csv --horizon 4", "--algorithm nash-vi --no-gap"),
        ("pig:goal=6 --horizon 8", "--algorithm epsilon-greedy"),
        ("linear", "--without caution,pooling"),
        ("inspection", "--solver no-regret:tolerance=1e-2"),
    ];
    for (game, flags) in runs {
        let learned = desk.json(&format!("learn {game} {flags} --episodes 300 --out run --force"));
        let judged = desk.json(&format!("eval {game} --policy run/policy.csv"));
        match flags.contains("no-gap") {
            true => assert!(learned["gap"].is_null() && number(&judged["gap"]) < 0.5, "{learned} {judged}"),
            false => assert_near(&judged["gap"], number(&learned["gap"])),
        }
        assert!(number(&learned["bound"]) >= number(&judged["gap"]), "{game} {flags}");
        assert_eq!(
            ["episodes", "total_gap", "regret"].map(|key| learned.get(key)),
            [300.into(), Value::Null, Value::Null].each_ref().map(Some)
        );
        assert!(learned.get("width").is_some());
        let metrics = desk.text("run/metrics.csv");
        assert!(metrics.starts_with("episodes,gap,total_gap,width,bound,regret\n10,"), "{metrics}");
        assert!(metrics.lines().last().unwrap().starts_with("300,"));
        assert!(
            ["run.toml", "checkpoint.bin", "report.html"]
                .iter()
                .all(|name| desk.path("run").join(name).exists())
        );
    }
}

#[test]
fn tracking_sums_the_gaps_or_the_regret_of_what_was_played() {
    let desk = Desk::new();
    // Uniform play earns −1/5 against a raid and concedes 1/4 to a patrol, and the value is −1/17.
    let uniform = "learn patrol.csv --horizon 1 --algorithm uniform --episodes 100 --track";
    assert_near(&desk.json(uniform)["total_gap"], 45.0);
    let first = desk.json(&format!("{uniform} --opponent best-response"));
    assert_near(&first["regret"], 20.0 - 100.0 / 17.0);
    assert!(first["total_gap"].is_null());
    assert_near(
        &desk.json(&format!("{uniform} --opponent best-response --player 2"))["regret"],
        25.0 + 100.0 / 17.0,
    );
    assert_near(&desk.json(&format!("{uniform} --opponent nash"))["regret"], 0.0);
    assert_near(&desk.json(&format!("{uniform} --opponent uniform"))["regret"], 12.5 - 100.0 / 17.0);
    desk.write("waits.csv", "state,player,action,probability\ncalm,2,wait,1\n");
    assert_near(&desk.json(&format!("{uniform} --opponent waits.csv"))["regret"], 5.0 - 100.0 / 17.0);
}

#[test]
fn online_play_saves_our_player_alone_with_a_true_guarantee() {
    let desk = Desk::new();
    for (player, end, sign) in [(1, "lower", 1.0), (2, "upper", -1.0)] {
        let line = format!("learn inspection --opponent best-response --player {player} --out run --force");
        let learned = desk.json(&line);
        let sure = number(&desk.json("eval inspection --policy run/policy.csv")[end]);
        assert_near(&learned[end], sure);
        assert_near(&learned["gap"], sign * (-3.0 / 8.0 - sure));
        assert!(sign * number(&learned["guarantee"]) <= sign * sure);
        let rows = desk.text("run/policy.csv");
        assert!(rows.lines().skip(1).all(|row| row.rsplit(',').nth(2) == Some(&player.to_string())));
    }
}

#[test]
fn a_run_until_a_bound_says_whether_it_was_met() {
    let desk = Desk::new();
    let short =
        desk.json("learn patrol.csv --horizon 2 --until-bound 0.2 --delta 0.01 --episodes 50 --out run");
    assert_eq!((&short["status"], &short["episodes"]), (&json!("bound-not-met"), &json!(50)));
    let met = desk.json("resume run --episodes 1e7");
    assert_eq!((&met["status"], &met["delta"]), (&json!("bound-met"), &json!(0.01)));
    assert!(number(&met["gap"]) <= number(&met["bound"]) && number(&met["bound"]) <= 0.2);
    assert!(number(&met["episodes"]) < 1e6);
    assert_eq!(met, desk.json("learn patrol.csv --horizon 2 --until-bound 0.2 --delta 0.01"));
}

#[test]
fn eval_bounds_a_policy_from_samples() {
    let desk = Desk::new();
    desk.write("bold.csv", "state,player,action,probability\ncalm,1,patrol,1\ncalm,2,raid,1\n");
    let judged = desk.json("eval patrol.csv --policy bold.csv --horizon 1 --episodes 20000");
    assert_near(&judged["gap"], 0.7);
    assert!((0.7..0.85).contains(&number(&judged["bound"])), "{judged}");
    assert!(number(&judged["bound_lower"]) <= -0.1 && number(&judged["bound_upper"]) >= 0.6);
}

#[test]
fn saved_weights_act_as_the_learner_did() {
    let desk = Desk::new();
    for flags in ["", "--preset paper --beta 1"] {
        let learned = desk.json(&format!("learn linear {flags} --episodes 200 --out run --force"));
        assert_near(&desk.json("eval linear --policy run/weights.csv")["gap"], number(&learned["gap"]));
    }
    let message = desk.refusal("eval linear:seed=1 --policy run/weights.csv", 2);
    assert!(message.contains("other features"), "{message}");
}

#[test]
fn a_continuous_policy_loads_with_the_features_that_it_names() {
    let (desk, game) = (Desk::new(), "continuous-linear:nodes=5,horizon=2");
    let learned = desk.json(&format!("learn {game} --features fourier:order=2 --episodes 100 --out run"));
    assert!(
        learned["bound"].is_null() && learned["bound_note"].is_string() && learned["gap_note"].is_string()
    );
    assert_near(&desk.json(&format!("eval {game} --policy run"))["gap"], number(&learned["gap"]));
    // The learner has the game's own features, and its opponent the saved ones.
    assert!(
        desk.json(&format!("learn {game} --opponent run/policy.csv --episodes 10 --track"))["regret"]
            .is_number()
    );

    let solved = desk.json(&format!("solve {game} --out solved"));
    assert_near(&desk.json(&format!("eval {game} --policy solved"))["lower"], number(&solved["value"]));
}

#[test]
fn matrix_solves_zero_sum_and_general_games() {
    let desk = Desk::new();
    desk.write("a.csv", "2,0\n0,1\n");
    desk.write("constant.nfg", "NFG 1 R \"\" { \"a\" \"b\" } { 2 2 } 2 0 0 2 0 2 1 1");
    for file in ["a.csv", "constant.nfg"] {
        let nash = desk.json(&format!("matrix {file}"));
        assert_near(&nash["value"], 2.0 / 3.0);
        assert_near(&nash["row"][0], 1.0 / 3.0);
        assert_near(&nash["column"][1], 2.0 / 3.0);
        assert_near(&nash["gap"], 0.0);
    }
    let rough = desk.json("matrix a.csv --solver no-regret:tolerance=1e-3");
    assert!((number(&rough["value"]) - 2.0 / 3.0).abs() <= number(&rough["gap"]) + 1e-12);

    desk.write("first.csv", "6,2\n7,0\n");
    desk.write("second.csv", "6,7\n2,0\n");
    desk.write("corner.csv", "0,0\n1,0\n");
    desk.write("chicken.nfg", "NFG 1 R \"\" { \"a\" \"b\" } { 2 2 } 6 6 7 2 2 7 0 0");
    for game in ["first.csv second.csv", "chicken.nfg"] {
        let best = desk.json(&format!("matrix {game} --select welfare"));
        assert_near(&best["joint"][0][0], 0.5);
        assert_near(&best["payoffs"][1], 5.25);
        assert_near(&best["violation"], 0.0);
        assert_near(&desk.json(&format!("matrix {game} --select corner.csv"))["joint"][1][0], 1.0);
        assert!(number(&desk.json(&format!("matrix {game} --select max-entropy"))["joint"][1][1]) > 0.05);
    }
}

#[test]
fn an_exported_game_has_the_same_value_through_a_pipe() {
    let desk = Desk::new();
    let table = String::from_utf8(desk.run("export inspection:periods=10,inspections=3").stdout).unwrap();
    assert_eq!(desk.json("export inspection:periods=10,inspections=3")["table"], table);
    let solved: Value = serde_json::from_slice(&desk.piped(&table, "solve - --json").stdout).unwrap();
    assert_near(&solved["value"], -21.0 / 44.0);
}

#[test]
fn every_listed_game_opens_with_its_listed_defaults() {
    let desk = Desk::new();
    let listing = desk.json("games");
    let games = listing["games"].as_array().unwrap();
    assert!(games.len() >= 11);
    for game in games {
        let setting = |parameter: &Value| format!("{}={}", parameter["name"], parameter["default"]);
        let settings: Vec<_> = game["parameters"].as_array().unwrap().iter().map(setting).collect();
        let spec = format!("{}:{}", game["name"], settings.join(",")).replace('"', "");
        let line = format!("learn {} --horizon 2 --episodes 3 --no-gap", spec.trim_end_matches(':'));
        assert_eq!(desk.json(&line)["episodes"], 3);
    }
}

#[test]
fn the_same_seed_gives_the_same_files_at_any_thread_count() {
    let desk = Desk::new();
    let files = ["policy.csv", "metrics.csv", "run.toml", "checkpoint.bin", "summary.json", "report.html"];
    let runs = [
        "markov-soccer --horizon 4 --episodes 2000",
        "linear:states=300 --episodes 200 --opponent best-response --track",
        "linear:states=300 --episodes 20 --preset paper --beta 1",
        "oshi-zumo --until-bound 0.1 --episodes 5000",
    ];
    for run in runs {
        for (threads, seed) in [(1, 7), (3, 7), (3, 8)] {
            desk.json(&format!(
                "learn {run} --seed {seed} --threads {threads} --out {threads}-{seed} --force"
            ));
        }
        desk.assert_same_files("1-7", "3-7", &files);
        assert_ne!(desk.bytes("3-7/metrics.csv"), desk.bytes("3-8/metrics.csv"), "{run}");
    }
    for threads in [1, 3] {
        desk.json(&format!("solve soccer --threads {threads} --out solved-{threads}"));
    }
    desk.assert_same_files("solved-1", "solved-3", &["policy.csv", "values.csv"]);
}

#[test]
fn a_warning_is_on_standard_error_and_in_the_json() {
    let desk = Desk::new();
    let thirds = "calm,rest,raid,end,0.333,-1\n".repeat(3);
    desk.write("thirds.csv", PATROL.replace("calm,rest,raid,end,1,-1\n", &thirds));
    assert_ne!(desk.json("solve thirds.csv --horizon 1")["warnings"], json!([]));
}

#[test]
fn the_discount_of_a_file_is_used_or_its_absence_is_told() {
    let desk = Desk::new();
    desk.write("loop.csv", "state,a_p,a_q,u_p,u_q,to_state\ndelta,,,0.5,0.5,\ns,a,b,1,-1,s\n");
    assert_near(&desk.json("solve loop.csv")["value"], 2.0);
    for line in ["solve loop.csv --horizon 3", "learn loop.csv --horizon 3 --episodes 5"] {
        let answer = desk.json(line);
        assert_near(&answer["value"], 3.0);
        assert!(answer["warnings"][0].as_str().unwrap().contains("discount of 0.5"), "{answer}");
    }
}

#[test]
fn a_closed_pipe_is_no_failure() {
    let desk = Desk::new();
    for (line, code) in
        [("export soccer", 0), ("games", 0), ("learn inspection --json", 0), ("solve nothing", 2)]
    {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let status = desk.command(line).stdout(writer.try_clone().unwrap()).stderr(writer).status().unwrap();
        assert_eq!(status.code(), Some(code), "{line}");
    }
}
