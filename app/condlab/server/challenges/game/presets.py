"""Ready-made games. But for homework, every round can be played by hand in a browser, in a few minutes."""

from typing import Any

from condlab.protocol.challenges.rounds import Preset, RoundPlan
from condlab.server.challenges.game.kinds import kind_of


def _round(title: str, story: str, kind: str, size: int, oracle: str, budget: int, **more: Any) -> RoundPlan:
    fields = {"title": title, "story": story, "kind": kind, "size": size, "budget": budget, **more}
    plan = RoundPlan.model_validate({**fields, "oracles": [oracle]})
    return kind_of(plan).completed(plan)


_FIRST_LECTURE = [
    _round(
        "Is the die loaded?",
        "A stranger hands you a die. Roll it as often as you dare: every roll costs a little.",
        *("verdict", 6, "samp", 80),
        epsilon=0.25,
        ask_after="How many rolls did it take to feel sure? How uneven does a fair die look?",
    ),
    _round(
        "The usual suspects",
        "One of four twelve-sided dice made these rolls. Pick it out of the lineup.",
        *("lineup", 12, "samp", 40),
        epsilon=0.25,
        ask_after="Which faces told the suspects apart? Did the others matter?",
    ),
    _round(
        "Portrait",
        "No suspects this time. See how many more rolls it takes to learn a die than to recognise one.",
        *("sketch", 8, "samp", 200),
        ask_after="Why does learning a die take more rolls than recognising one?",
    ),
    _round(
        "A million faces",
        "Rolling this die tells you nothing: no face will come twice. But you may now name two faces and "
        "ask for a roll that shows one of them.",
        *("verdict", 10**6, "pcond", 60),
        family="paired",
        epsilon=0.25,
        ask_after="Which pair did you ask about? Would a billion faces have been any harder?",
    ),
]

_POWER_OF_CONDITIONING = [
    _round(
        "The hard way",
        "Forty points and plain samples. Note how many it takes.",
        *("verdict", 40, "samp", 150),
        family="paired",
        ask_after="How many samples did it take? How many would a trillion points need?",
    ),
    _round(
        "A trillion points",
        "The same question would now take millions of samples. You get 50 queries, on pairs of your choice.",
        *("verdict", 10**12, "pcond", 50),
        family="paired",
        ask_after="Where did the size of the domain enter your method, if at all?",
    ),
    _round(
        "Needle in a haystack",
        "The candidates differ only in a window that one sample in a million would hit.",
        *("lineup", 10**9, "icond", 40),
        zoom=10**6,
        bins=10,
        epsilon=0.25,
        ask_after="How many plain samples would one draw from the window have cost?",
    ),
    _round(
        "Measure it",
        "Pairs can do more than say yes or no. This time the layout is secret.",
        *("distance", 2**40, "pcond", 1000),
        family="blocks",
        ask_after="What did a balanced pair tell you, and what did a lopsided one?",
    ),
    _round(
        "Under the microscope",
        "Draw a part of the distribution that you would never see by sampling.",
        *("sketch", 10**12, "cond", 250),
        zoom=10**9,
        bins=10,
        ask_after="What do draws from the window say about the weight of the window itself?",
    ),
]

_LOWER_BOUNDS = [
    _round(
        "Birthdays",
        "A point seen once says nothing. All the evidence is in the repeats.",
        *("verdict", 16, "samp", 40),
        family="paired",
        epsilon=0.4,
        ask_after="Which of your draws carried any evidence?",
    ),
    _round(
        "The square root",
        "Sixteen times the points, and four times the budget. Is it as hard as before? Samples need √N.",
        *("verdict", 256, "samp", 160),
        family="paired",
        epsilon=0.4,
        ask_after="Did it feel as hard as the round before? How many repeats did you see in each?",
    ),
    _round(
        "A faint bias",
        "Pairs make the size irrelevant, but no oracle escapes 1/ε².",
        *("verdict", 2**40, "pcond", 1500),
        family="paired",
        epsilon=0.05,
        ask_after="How many tosses tell a 55 to 45 coin from a fair one? Could any oracle do better?",
    ),
    _round(
        "The hidden scale",
        "An interval shows the pattern only if it has about the right length, so you must search the scales. "
        "With intervals, the cost grows with log N.",
        *("verdict", 2**15, "icond", 900),
        family="blocks",
        epsilon=0.4,
        ask_after="What did an interval that was too short show, and one that was too long?",
    ),
    _round(
        "Pairs need no scale",
        "The same kind of secret on a far larger domain, and a tenth of the budget. Pairs do not care.",
        *("verdict", 2**45, "pcond", 90),
        family="blocks",
        epsilon=0.4,
        ask_after="Why does a random pair work at every scale, when an interval does not?",
    ),
]

_DISCOVER_CONDITIONING = [
    _round(
        "Six faces",
        "A stranger hands you a die. Roll it, and decide whether it is fair.",
        *("verdict", 6, "samp", 120),
        say_during="Tick Compare. How uneven does a fair die look?",
        ask_after="Were those who said 90% right nine times in ten?",
    ),
    _round(
        "Ten thousand faces",
        "The same question, about a far bigger die. If the rolls leave you unsure, say so: being 50% sure "
        "neither wins nor loses.",
        *("verdict", 10**4, "samp", 120),
        family="paired",
        say_during="Give no help. About half will be right.",
        ask_after="A face seen once says nothing. Evidence starts when rolls land in the same pair of "
        "faces, after about √N rolls. What would you like to ask the die?",
    ),
    _round(
        "A new kind of roll",
        "Another die with ten thousand faces. This time you may also name two faces, and be shown only rolls "
        "that land on one of them. Which two is up to you.",
        *("verdict", 10**4, "pcond", 120),
        family="paired",
        say_during="After two minutes, point out the Pair button. Let them work out which pair.",
        ask_after="Compare with round 2. A pair turns the die into a coin: 80 to 20, or 50 to 50. Who "
        "tried 1 and 2? What can go wrong with 2 and 3?",
    ),
    _round(
        "A trillion faces",
        "Now nobody tells you which faces to compare. Does the size of the die matter any more?",
        *("verdict", 10**12, "pcond", 120),
        family="blocks",
        epsilon=0.4,
        say_during="Point out Random pair. One balanced pair does not settle it. Why not?",
        ask_after="On a loaded die, half of all pairs set a heavy face against a light one, whatever N is.",
    ),
    _round(
        "The last ticket",
        "Raffle tickets were sold in order, from number 1, and all went into a hat. How many were sold? You "
        "may draw from the whole hat, or only from the tickets between two numbers.",
        *("search", 1024, "icond", 25),
        say_during="What does “nothing to draw” tell you? If they are stuck: press Upper half, and Shift "
        "left after a miss.",
        ask_after="Ten halvings are enough for 1,024. How many for a million? Can the number drawn save "
        "some?",
    ),
]

_HOMEWORK: dict[str, Any] = {"epsilon": 0.2, "delta": 0.1, "instances": 200, "attempts": 3}
_WRITE_A_TESTER = [
    _round(
        "Uniformity by samples",
        "Ten thousand points, and plain draws only. You will not see most of the points even once.",
        *("tester", 10**4, "samp", 10_000),
        **_HOMEWORK,
        ask_after="How does the number of draws grow with N? What would 2^30 points take?",
    ),
    _round(
        "Uniformity by pairs",
        "A billion points. Plain draws would take about a million queries. You may compare any two points.",
        *("tester", 2**30, "pcond", 100_000),
        **_HOMEWORK,
        ask_after="Why must one point of each pair be drawn, and the other picked at random?",
    ),
    _round(
        "Uniformity by intervals",
        "A billion points again. Now you may draw from any interval, and the scale of a bias is secret.",
        *("tester", 2**30, "icond", 100_000),
        **_HOMEWORK,
        ask_after="Where does log N enter? Why can intervals not do as well as pairs?",
    ),
]

PRESETS = {
    preset.name: preset
    for preset in (
        Preset(
            name="first-lecture",
            title="First lecture",
            summary="Dice: test one, recognise one, learn one, then meet one that needs a conditional query.",
            minutes=15,
            rounds=_FIRST_LECTURE,
        ),
        Preset(
            name="power-of-conditioning",
            title="The power of conditioning",
            summary="One round of plain samples, then four on domains where only conditioning has a chance.",
            minutes=25,
            rounds=_POWER_OF_CONDITIONING,
        ),
        Preset(
            name="lower-bounds",
            title="Lower bounds",
            summary="Play against the hard instances: √N for samples, 1/ε² for all, log N for intervals.",
            minutes=30,
            rounds=_LOWER_BOUNDS,
        ),
        Preset(
            name="discover-conditioning",
            title="Discover conditioning",
            summary="A whole lesson: samples work, then fail; pairs succeed; intervals search by halving.",
            minutes=45,
            rounds=_DISCOVER_CONDITIONING,
        ),
        Preset(
            name="write-a-tester",
            title="Write a tester",
            summary="Homework: students program a test of uniformity by samples, by pairs and by intervals.",
            minutes=360,
            rounds=_WRITE_A_TESTER,
        ),
    )
}
