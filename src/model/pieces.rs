//! Parameters that are constant between *knots* in time. The spans between knots are the *pieces*.

use super::heston::Heston;
use super::{Model, ModelKind, Param, Params};
use crate::error::{Result, check_range};
use crate::memory::invalid;

pub(crate) const MAX_PIECES: usize = 16;
/// The parameters that may have a value for each piece.
pub(crate) const MAY_VARY: [Param; 5] =
    [Param::Kappa, Param::Theta, Param::SigmaV, Param::Rho, Param::Lambda];

/// Which derivatives the engines give under a model with pieces.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Focus {
    /// A parameter moves in all pieces together, and time passes today.
    #[default]
    All,
    /// A parameter that varies moves in this piece alone.
    Piece(usize),
    /// As for `All`, but time is added at the expiry.
    Expiry,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Pieces {
    count: usize,
    knots: [f64; MAX_PIECES - 1],
    /// In the order of [`MAY_VARY`].
    values: [[f64; MAY_VARY.len()]; MAX_PIECES],
    varies: [bool; MAY_VARY.len()],
    focus: Focus,
}

/// A time within one piece, with that piece's dynamics.
#[derive(Clone, Copy)]
pub(super) struct Span {
    pub piece: usize,
    pub length: f64,
    /// Its `v0` is today's.
    pub process: Heston,
    pub lambda: f64,
}

impl Model {
    /// The same model with parameters that change at the `knots`, in years from today. The last
    /// piece runs on for ever. Each parameter in `values` has one value for each piece.
    ///
    /// ```
    /// use svj::{Model, Param};
    ///
    /// let model = Model::heston(0.04, 1.5, 0.06, 0.6, -0.7)?;
    /// let model = model.with_pieces(&[0.25, 1.0], &[(Param::Theta, &[0.05, 0.06, 0.09])])?;
    /// assert_eq!(model.piece(2).params()[Param::Theta], 0.09);
    /// # Ok::<(), svj::Error>(())
    /// ```
    ///
    /// # Errors
    /// Unless the model is Heston, Bates or Heston-Kou, the knots are at most 15 and rise, and the
    /// parameters are among kappa, theta, sigmav, rho and lambda.
    pub fn with_pieces(&self, knots: &[f64], values: &[(Param, &[f64])]) -> Result<Self> {
        let (kind, count) = (self.kind, knots.len() + 1);
        if knots.is_empty() && values.is_empty() {
            return Ok(self.piece(0));
        } else if !matches!(kind, ModelKind::Heston | ModelKind::Bates | ModelKind::HestonKou) {
            return Err(invalid!(
                "only heston, bates and heston-kou may have `knots`, and not {kind}"
            ));
        } else if count > MAX_PIECES {
            return Err(invalid!(
                "there are {} `knots`, and may be {} at most",
                knots.len(),
                MAX_PIECES - 1
            ));
        }
        knots.iter().try_for_each(|&knot| check_range("a knot", knot, 1e-9, 1000.0))?;
        if !knots.is_sorted_by(|earlier, later| earlier < later) {
            return Err(invalid!("each of the `knots` must be later than the one before"));
        }
        let mut pieces = Pieces {
            count,
            knots: std::array::from_fn(|number| knots.get(number).copied().unwrap_or(0.0)),
            values: [MAY_VARY.map(|param| self.params[param]); MAX_PIECES],
            varies: Default::default(),
            focus: Focus::All,
        };
        let mut params = self.params;
        for &(param, own) in values {
            let slot =
                MAY_VARY.iter().position(|other| *other == param && kind.params().contains(other));
            let Some(slot) = slot else {
                return Err(invalid!(
                    "{param} cannot change with time under {kind}: only kappa, theta, sigmav, rho and lambda can"
                ));
            };
            if own.len() != count {
                let given = own.len();
                return Err(invalid!(
                    "{param} has {given} values, but {} `knots` make {count} pieces",
                    knots.len()
                ));
            }
            own.iter().try_for_each(|&value| param.validate(value))?;
            for (piece, values) in pieces.values.iter_mut().enumerate() {
                values[slot] = own[piece.min(count - 1)];
            }
            (pieces.varies[slot], params[param]) = (true, own[0]);
        }
        Ok(Self { kind, params, pieces: (count > 1).then_some(pieces) })
    }

    /// The times at which the parameters change. A constant model has none.
    #[inline]
    pub fn knots(&self) -> &[f64] {
        self.pieces.as_ref().map_or(&[], |own| &own.knots[..own.count - 1])
    }

    /// Whether a parameter has a value for each piece.
    pub fn varies(&self, param: Param) -> bool {
        self.pieces.as_ref().is_some_and(|own| {
            MAY_VARY.into_iter().zip(own.varies).any(|other| other == (param, true))
        })
    }

    /// The constant model with the parameters of this piece, from 0. Beyond the last piece, it is the last.
    pub fn piece(&self, number: usize) -> Self {
        let mut params = self.params;
        if let Some(own) = &self.pieces {
            let values = own.values[number.min(own.count - 1)];
            MAY_VARY.into_iter().zip(values).for_each(|(param, value)| params[param] = value);
        }
        Self { kind: self.kind, params, pieces: None }
    }

    /// The model whose piece of each number has these parameters. Those that do not vary are the first piece's.
    pub(crate) fn of_pieces(
        kind: ModelKind,
        knots: &[f64],
        varying: &[Param],
        piece: impl Fn(usize) -> Params,
    ) -> Result<Self> {
        let count = (knots.len() + 1).min(MAX_PIECES);
        let mut table = [[0.0; MAX_PIECES]; Param::ALL.len()];
        for (number, params) in (0..count).map(&piece).enumerate() {
            varying.iter().for_each(|&param| table[param as usize][number] = params[param]);
        }
        let values: arrayvec::ArrayVec<_, { Param::ALL.len() }> = Param::ALL
            .iter()
            .filter(|param| varying.contains(param))
            .map(|&param| (param, &table[param as usize][..count]))
            .collect();
        Self::new(kind, &piece(0))?.with_pieces(knots, &values)
    }

    /// The number of the piece that holds just after this time.
    pub(crate) fn piece_after(&self, time: f64) -> usize {
        self.knots().partition_point(|knot| *knot <= time)
    }

    pub(crate) fn focus(&self) -> Focus {
        self.pieces.as_ref().map_or(Focus::All, |own| own.focus)
    }

    pub(crate) fn with_focus(&self, focus: Focus) -> Self {
        Self { pieces: self.pieces.map(|own| Pieces { focus, ..own }), ..*self }
    }

    /// Whether a derivative in this parameter moves it in this piece.
    pub(crate) fn is_in_focus(&self, param: Param, piece: usize) -> bool {
        // Merged, the two tests would read a piece that is not there, which valgrind reports to a C caller.
        let Focus::Piece(own) = self.focus() else { return true };
        std::hint::black_box(own) == piece || !self.varies(param)
    }

    /// The least and the greatest value that a derivative in this parameter moves.
    pub(crate) fn range_in_focus(&self, param: Param) -> (f64, f64) {
        let pieces = (0..=self.knots().len()).filter(|piece| self.is_in_focus(param, *piece));
        let values = pieces.map(|piece| self.piece(piece).params[param]);
        values.fold((f64::INFINITY, f64::NEG_INFINITY), |(least, most), own| {
            (least.min(own), most.max(own))
        })
    }

    /// The model with a step added to a parameter, in the pieces that are in [`Focus`].
    pub(crate) fn moved(&self, param: Param, step: f64) -> Result<Self> {
        if self.pieces.is_none() {
            let mut params = self.params;
            params[param] += step;
            return Self::new(self.kind, &params);
        }
        let varying: arrayvec::ArrayVec<_, { MAY_VARY.len() }> =
            MAY_VARY.into_iter().filter(|own| self.varies(*own)).collect();
        let moved = |piece: usize| {
            let mut params = self.piece(piece).params;
            params[param] += if self.is_in_focus(param, piece) { step } else { 0.0 };
            params
        };
        Ok(Self::of_pieces(self.kind, self.knots(), &varying, moved)?.with_focus(self.focus()))
    }

    /// A constant model whose variance strays at least as far as this one's up to the maturity, and
    /// that jumps as often.
    pub(crate) fn widest(&self, maturity: f64) -> Self {
        let mut widest = self.piece(0);
        for Span { process, lambda, .. } in self.spans(0.0, maturity).skip(1) {
            let params = &mut widest.params;
            params[Param::Kappa] = params[Param::Kappa].min(process.kappa);
            for (param, own) in [
                (Param::Theta, process.theta),
                (Param::SigmaV, process.sigma),
                (Param::Lambda, lambda),
            ] {
                params[param] = params[param].max(own);
            }
        }
        widest
    }

    /// The time from `start` to `end`, cut at the knots. The first piece also holds before today.
    #[inline]
    pub(super) fn spans(&self, start: f64, end: f64) -> impl DoubleEndedIterator<Item = Span> {
        let (knots, first) = (self.knots(), self.piece_after(start));
        let last = knots.partition_point(|knot| *knot < end);
        (first..last + usize::from(start < end)).map(move |piece| {
            let [kappa, theta, sigma, rho, lambda] = self
                .pieces
                .as_ref()
                .map_or_else(|| MAY_VARY.map(|param| self.params[param]), |own| own.values[piece]);
            let from = if piece == first { start } else { knots[piece - 1] };
            let length = if piece == last { end } else { knots[piece] } - from;
            Span {
                piece,
                length,
                process: Heston { v0: self.params[Param::V0], kappa, theta, sigma, rho },
                lambda,
            }
        })
    }
}
