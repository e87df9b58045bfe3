//! The episode loop.

use omnivi_env::{Actions, Game, JointAction, Opponent, Player, Rng, Simulator, State};
use omnivi_learn::Learner;
use std::sync::Arc;

use super::judge::Tracker;
use crate::{Monitor, Result};

/// Those who take part in an episode. Each has a stream of chance, so that none disturbs another's.
pub(crate) struct Arena {
    pub(crate) learner: Box<dyn Learner>,
    simulator: Box<dyn Simulator>,
    pub(super) rival: Option<Rival>,
    pub(super) tracker: Option<Tracker>,
    /// Of the simulator, the learner and the opponent.
    pub(super) generators: [Rng; 3],
    pub(crate) episodes: u64,
    /// The learner's revision when its policy was last shown to the opponent and the tracker.
    shown: Option<u64>,
}

/// The opponent in online play.
pub(super) struct Rival {
    pub(super) opponent: Box<dyn Opponent>,
    pub(super) player: Player,
    pub(super) game: Arc<dyn Game>,
    /// Whether its policy changes only when the learner's does. Of a user's own that is not known.
    pub(super) steady: bool,
}

impl Arena {
    pub(crate) fn new(simulator: Box<dyn Simulator>, learner: Box<dyn Learner>, seed: u64) -> Self {
        let generators = [0, 1, 2].map(|stream| Rng::stream(seed, stream));
        Self { learner, simulator, rival: None, tracker: None, generators, episodes: 0, shown: None }
    }

    /// Plays until `end` episodes have been played in all, or the work is cancelled.
    pub(crate) fn play_until(&mut self, end: u64, monitor: &Monitor) -> Result<()> {
        let watched =
            self.tracker.is_some() || self.rival.as_ref().is_some_and(|rival| rival.opponent.studies());
        while self.episodes < end && !monitor.is_cancelled() {
            let start = self.simulator.reset(&mut self.generators[0])?;
            self.learner.begin(&start)?;
            if watched {
                self.show_policy()?;
            }
            self.play_from(start)?;
            self.episodes += 1;
            if let Some(tracker) = &mut self.tracker {
                tracker.count_episode();
            }
        }
        Ok(())
    }

    #[inline]
    fn play_from(&mut self, mut state: State) -> Result<()> {
        let [world, ours, theirs] = &mut self.generators;
        for step in 1.. {
            let mut action = self.learner.act(ours)?;
            if let Some(rival) = &mut self.rival {
                action = rival.answer(action, step, &state, theirs)?;
            }
            let transition = self.simulator.step(action, world)?;
            match (self.learner.observe(action, &transition)?, transition.next) {
                (true, Some(next)) => state = next,
                _ => break,
            }
        }
        Ok(())
    }

    /// Lets the opponent study the policy of this episode, and the tracker judge it.
    fn show_policy(&mut self) -> Result<()> {
        let revision = Some(self.learner.revision());
        let changed = self.shown != revision;
        if !changed && (self.tracker.is_none() || self.rival.as_ref().is_none_or(|rival| rival.steady)) {
            return Ok(());
        }
        let played = self.learner.played()?;
        if let Some(rival) = self.rival.as_mut().filter(|rival| changed && rival.opponent.studies()) {
            rival.opponent.study(&*played)?;
        }
        if let Some(tracker) = &mut self.tracker {
            tracker.judge(&*played, self.rival.as_ref())?;
        }
        self.shown = revision;
        Ok(())
    }
}

impl Rival {
    /// `action` with the opponent's part, which is checked before a simulator can be hurt by it.
    fn answer(
        &mut self,
        action: JointAction,
        step: usize,
        state: &State,
        rng: &mut Rng,
    ) -> Result<JointAction> {
        let count = Actions::of(self.game.actions(state), self.player);
        let choice = self.opponent.act(step, state, count, rng)?;
        if choice >= count {
            return Err(crate::Error::Invalid(format!(
                "step {step} in state `{}`: the opponent chose action {choice}, but it has {count}, numbered from 0",
                self.game.state_name(state)
            )));
        }
        Ok(action.with(self.player, choice))
    }
}
