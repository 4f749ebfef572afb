"""PEP-1-1 and IFPRI's standard model in levels, from their published equations, for scipy's root.

They share nothing with samloom but the SAM. Arrays are by good, activity, factor or private
institution, and each model returns what it finds under samloom's names.
"""

from types import SimpleNamespace

import numpy as np
from scipy.optimize import root

from tests.studies.standard.published_cases import FACTORS, GOODS, HOMES, MAKERS

C, A, F, PRIVATE = list(GOODS), list(MAKERS), list(FACTORS), [*HOMES, "firm"]
IS_HOME = np.array([True, True, False])


def ces(values, prices, sigma):
    """The price index over axis 0, and each member's volume for a unit, both relative to the base.
    A negative `sigma` transforms."""
    shares = values / np.where(values.sum(0) == 0, 1, values.sum(0))
    index = (shares * prices ** (1 - sigma)).sum(0) + (values.sum(0) == 0)
    index = index ** (1 / (1 - sigma))
    return index, (index / prices) ** sigma


def les(spent, elasticity, frisch):
    """Marginal shares, and subsistence at base prices, by good and household."""
    marginal = spent * elasticity / (spent * elasticity).sum(0)
    return marginal, spent + marginal * spent.sum(0) / frisch


def _solved(equations, start):
    """`start` has the unknowns by name, and `equations` gives gaps and results."""
    sizes = np.cumsum([np.size(value) for value in start.values()])[:-1]

    def at(x):
        parts = zip(start.items(), np.split(x, sizes), strict=True)
        return equations(SimpleNamespace(**{k: p.reshape(np.shape(v)) for (k, v), p in parts}))

    def gaps(x):
        return np.concatenate([np.ravel(gap) for gap in at(x)[0]])

    found = root(gaps, np.concatenate([np.ravel(v) for v in start.values()]), tol=1e-13).x
    assert abs(gaps(found)).max() < 1e-9
    results = at(found)[1]
    assert abs(results.pop("Walras")) < 1e-7
    return results


def _named(variable, values, *axes, joint=":"):
    names = axes[0] if len(axes) == 1 else [f"{a}{joint}{b}" for a in axes[0] for b in axes[1]]
    return {(variable, n): v for n, v in zip(names, np.ravel(values), strict=True) if v != 0}


def pep(sam, p, **shock):
    """`p` holds the parameters. Each shock multiplies an exogenous variable of that name."""
    frame, x_accounts = sam.frame(), [f"X {good}" for good in C]
    frame = frame.reindex(index=[*frame.index, "X trade"], columns=[*frame, "X trade"]).fillna(0)

    def s(rows, cols):
        return np.array(frame.loc[rows, cols], dtype=float)

    def by(name):
        return np.asarray(shock.get(name, 1.0))

    ds0, ex0, di0, fd0 = s(A, C).T, s(A, x_accounts).T, s(C, A), s(F, A)
    dd0, im0, exd0, xst0 = ds0.sum(1), s("world", C), ex0.sum(1), (ds0 + ex0).sum(0)
    tf0 = np.array([s(f"{f} tax", A) if f"{f} tax" in frame else [0, 0] for f in F]) / fd0
    ttip0 = s("production tax", A) / (xst0 - s("production tax", A))
    ttim0, tmrg = s("import tax", C) / im0, s(C, C) / (dd0 + im0)
    exported = np.where(exd0 > 0, exd0, 1)
    tmrgx, fob0 = s(C, x_accounts) / exported, s(x_accounts, "world")
    ttix0 = s("state", x_accounts) / (exported + s(C, x_accounts).sum(0))
    q0 = s(C, slice(None)).sum(1)
    ttic0 = s("product tax", C) / (q0 - s("product tax", C))
    pd0, pm0 = (1 + ttic0) * (1 + tmrg.sum(0)), (1 + ttic0) * (1 + ttim0 + tmrg.sum(0))
    ttim, ttic, ttix, ttip = (
        ttim0 * by("ttim"),
        ttic0 * by("ttic"),
        ttix0 * by("ttix"),
        ttip0 * by("ttip"),
    )
    tf = tf0 * by("ttiw")
    y0, yk0 = s(PRIVATE, slice(None)).sum(1), s(PRIVATE, F).sum(1)
    td1 = (s("income tax", PRIVATE) - p.td0) / np.where(IS_HOME, y0, yk0) * by("ttd")
    tr1 = (s("state", PRIVATE) - p.tr0) / y0 * IS_HOME
    yd0 = y0 - s("income tax", PRIVATE) - s("state", PRIVATE) * IS_HOME
    sh1 = (s("saving", PRIVATE) - p.sh0) / yd0
    owners = [*PRIVATE, "state", "world"]
    lambda_tr, lambda_f = s(owners, PRIVATE) / yd0, s(owners, F) / fd0.sum(1)
    lambda_tr[3] *= ~IS_HOME
    c0 = s(C, list(HOMES))
    gamma, cmin = les(c0, p.sigma_y, p.frisch)
    labour = np.array([role == "labour" for role in FACTORS.values()])
    specific = ~labour * shock.get("specific", False)

    def equations(u):
        w = np.where(specific[:, None], u.w, u.w[:, :1])
        wti, paid0 = w * (1 + tf) / (1 + tf0), fd0 * (1 + tf0)
        (wc, ld), (rc, kd) = (
            ces(paid0[labour], wti[labour], p.ld),
            ces(paid0[~labour], wti[~labour], p.kd),
        )
        pva, (ldc, kdc) = ces(
            np.array([paid0[labour].sum(0), paid0[~labour].sum(0)]), np.array([wc, rc]), p.va
        )
        fd = fd0 * np.vstack([ld * ldc, kd * kdc]) * u.xst
        pp = (pva * paid0.sum(0) + u.pc @ di0) / xst0
        pij, (ds, ex) = ces(np.array([ds0, ex0]), np.array([u.pl, u.pe])[:, :, None], -p.x)
        pt, xs = ces(ds0 + ex0, pij, -p.xt)
        ds, ex = ds0 * ds * xs * u.xst, ex0 * ex * xs * u.xst
        pwm = by("pwm") * np.ones(3)
        pd, pm = (1 + ttic) * (u.pl + u.pc @ tmrg), (1 + ttic) * ((1 + ttim) * pwm + u.pc @ tmrg)
        pc, (dd, im) = ces(np.array([pd0 * dd0, pm0 * im0]), np.array([pd / pd0, pm / pm0]), p.m)
        dd, im = dd0 * dd * u.q, im0 * im * u.q
        fob = (1 + ttix) * (u.pe + u.pc @ tmrgx)
        exd = exd0 * (by("pwx") * np.where(exd0 > 0, fob0 / exported, 1) / fob) ** p.xd
        cpi = u.pc @ c0.sum(1) / c0.sum()
        index, y, earned = cpi**p.eta, u.y * y0, lambda_f @ (w * fd).sum(1)
        td = index * p.td0 + td1 * np.where(IS_HOME, y, earned[:3])
        dues = index * p.tr0 + tr1 * y
        yd = y - td - dues
        tr = lambda_tr * yd
        public = index * s(owners, "state") * by("public")
        remitted = index * s(owners, "world") * by("remitted")
        got = earned + tr.sum(1) + public + remitted
        saved = np.where(IS_HOME, index * p.sh0 + sh1 * yd, yd - tr.sum(0))
        cth = (yd - saved - tr.sum(0))[:2]
        c = cmin + gamma * (cth - u.pc @ cmin) / u.pc[:, None]
        taxes = (tf * w * fd).sum() + ttip @ (pp * xst0 * u.xst) + ttim @ (pwm * im)
        taxes += (ttic / (1 + ttic)) @ (pd * dd + pm * im) + (ttix / (1 + ttix)) @ (fob * exd)
        yg, g = got[3] + td.sum() + dues.sum() + taxes, s(C, "state") * by("g")
        sg, srow = yg - public.sum() - g.sum(), s("saving", "world") * by("cab")
        gfcf = saved.sum() + sg + srow - u.pc @ s(C, "stocks")
        demand = c.sum(1) + (g + gfcf * s(C, "saving") / s(C, "saving").sum()) / u.pc
        demand += s(C, "stocks") + di0 @ u.xst + tmrg @ (dd + im) + tmrgx @ exd
        markets = np.c_[fd.sum(1) / fd0.sum(1) - by("supply"), u.w[:, 1] - u.w[:, 0]]
        markets = np.where(specific[:, None], fd / fd0 - 1, markets)
        gaps = [pt - (1 + ttip) * pp, pc - u.pc, ds.sum(1) / dd - 1, demand / q0 - u.q, markets]
        gaps += [np.where(exd0 > 0, (ex.sum(1) - exd) / exported, u.pe - 1), got[:3] / y0 - u.y]
        real = {("government revenue", "total"): yg, ("saving", "government"): sg}
        real |= {
            ("GDP by income", "total"): (w * fd).sum() + taxes,
            ("GDP by spending", "fixed investment"): gfcf,
        }
        real |= _named("real income", y, PRIVATE) | _named("saving", saved, PRIVATE)
        real |= _named("income tax", td, PRIVATE) | _named("real price", u.pc, C)
        real |= _named("transfer", tr[:3].T, PRIVATE, PRIVATE, joint=">")
        return gaps, {
            **{key: value / cpi for key, value in real.items()},
            **_named("output", xst0 * u.xst, A),
            **_named("imports", im, C),
            **_named("exports", fob0 * exd / exported, x_accounts),
            **_named("employment", fd, F, A),
            **_named("consumption", c.T, HOMES, C),
            "Walras": pwm @ im + got[4] - fob @ exd - remitted.sum() - srow,
        }

    ones = dict.fromkeys(("pl", "pe", "pc", "q", "y"), np.ones(3))
    return _solved(equations, ones | {"xst": np.ones(2), "w": np.ones((4, 2))})


def ifpri(sam, p, closure=(), **shock):
    """`closure` holds the manual's names of closures that are not its first: GOV-2, GOV-3, ROW-2,
    SI-2, SI-3 and SI-4, and DPI for that numeraire."""
    frame = sam.frame()

    def s(rows, cols):
        return np.array(frame.loc[rows, cols], dtype=float)

    def by(name):
        return np.asarray(shock.get(name, 1.0))

    def ratio(a, b):
        return a / np.where(b == 0, 1, b)

    homes, margins = list(HOMES), ["on home", "on imports", "on exports"]
    qxac0, qint0, qf0 = s(A, C), s(C, A), s(F, A)
    qha0 = s(A, homes)[:, None, :] * p.home_share  # Activity, good, household.
    qa0, (md, mm, me) = s(A, slice(None)).sum(1), s(margins, C)
    qe0 = s(C, "world") - s("export tax", C) - me
    qd0, qm0 = qxac0.sum(0) - qe0, s("world", C) + s("import tax", C) + mm
    qq0 = s(C, slice(None)).sum(1) - s(C, "world")
    te0, tm0 = ratio(s("export tax", C), s(C, "world")), s("import tax", C) / s("world", C)
    tq0, ta0 = s("product tax", C) / qq0, s("production tax", A) / qa0
    qva0 = qf0.sum(0) + s("value-added tax", A)
    tva, tf = s("value-added tax", A) / qva0, s("income tax", F) / qf0.sum(1) * by("tf")
    te, tm, tq, ta = te0 * by("te"), tm0 * by("tm"), tq0 * by("tq"), ta0 * by("ta")
    # What private accounts pay the government and the world is netted from what they get.
    public = s(PRIVATE, "state") * by("public") - s("state", PRIVATE)
    remitted = s(PRIVATE, "world") * by("remitted") - s("world", PRIVATE)
    yi0 = s(PRIVATE, slice(None)).sum(1) - s(["state", "world"], PRIVATE).sum(0)
    tins0, after_tax = s("income tax", PRIVATE) / yi0, yi0 - s("income tax", PRIVATE)
    mps0, shii = (
        s("saving", PRIVATE) / after_tax,
        s(PRIVATE, PRIVATE) / (after_tax - s("saving", PRIVATE)),
    )
    shif = s([*PRIVATE, "state"], F) / s([*PRIVATE, "state"], F).sum(0)
    spent = np.vstack([s(C, homes), qha0.reshape(-1, 2)])
    beta, gamma = les(spent, np.vstack([p.market, np.full((6, 2), p.home)]), p.frisch)
    cwts = s(C, homes).sum(1) * (1 + md / qd0) / (1 - tq0)
    dwts = qd0 - s("export tax", C)
    qg0, qinv0, qdst = s(C, "state"), s(C, "saving"), s(C, "stocks")
    tabs0 = spent.sum() + (qg0 + qinv0 + qdst).sum()
    mobile = np.array([role == "labour" for role in FACTORS.values()])[:, None]

    def equations(u):
        trade, wf = u.pq[2], np.where(mobile, u.wf[:, :1], u.wf)
        pwm, pwe = by("pwm") * s("world", C), by("pwe") * s(C, "world")
        pm = (pwm * (1 + tm) * u.exr + trade * mm) / qm0
        pe = np.where(qe0 > 0, ratio(pwe * (1 - te) * u.exr - trade * me, qe0), 1)
        pdd = (u.pds * qd0 + trade * md) / (qd0 + md)
        cost, (qd, qm) = ces(np.array([qd0 + md, qm0]), np.array([pdd, pm]), p.armington)
        px, (qds, qe) = ces(np.array([qd0, qe0]), np.array([u.pds, pe]), -p.transformation)
        px_cost, qxac = ces(qxac0, u.pxac, p.make)
        qd, qm, qds, qe = qd * u.qq, qm * u.qq, qds * u.qx, qe * u.qx
        pva, qf = ces(qf0, wf, p.va)
        qf, theta = qf0 * qf * u.qa, qxac0 + qha0.sum(2)
        sales = (u.pxac * theta).sum(1)
        cpi, dpi = cwts @ u.pq / cwts.sum(), dwts @ u.pds / dwts.sum()
        yf = (wf * qf).sum(1)
        yif, yi = shif @ ((1 - tf) * yf - s("world", F) * u.exr), u.yi * yi0
        tins = tins0 * by("tins")
        tins = tins + u.dtins if "GOV-3" not in closure else tins * (1 + u.dtins)
        mps = mps0 + u.dmps if "SI-2" not in closure else mps0 * (1 + u.dmps)
        left = (1 - mps) * (1 - tins) * yi
        eh, prices = ((1 - shii.sum(0)) * left)[:2], np.r_[u.pq, u.pxac.ravel()]
        q = gamma + beta * (eh - prices @ gamma) / prices[:, None]
        qg, qinv = qg0 * u.gadj, qinv0 * u.iadj
        taxes = tva @ (pva * qva0 * u.qa) + ta @ (sales * u.qa) + tq @ (u.pq * qq0 * u.qq)
        taxes += (tm @ (pwm * qm) + te @ (pwe * qe)) * u.exr
        aid = s("state", "world") - s("world", "state")
        yg = tins @ yi + tf @ yf + taxes + yif[3] + aid * u.exr
        gsav, saved = yg - u.pq @ qg - public.sum() * cpi, mps * (1 - tins) * yi
        fsav = pwm @ qm + s("world", F).sum() - pwe @ qe - remitted.sum() - aid
        demand = qint0 @ u.qa + q[:3].sum(1) + qg + qinv + qdst
        demand[2] += md @ qd + mm @ qm + me @ qe
        tabs, invested = (prices @ q).sum() + u.pq @ (qg + qinv + qdst), u.pq @ (qinv + qdst)
        markets = np.c_[qf.sum(1) / qf0.sum(1) - by("supply"), u.wf[:, 1] - u.wf[:, 0]]
        gaps = [
            cost * (1 - tq0) / (1 - tq) - u.pq, px - px_cost, qd - qds, demand / qq0 - u.qq,
            (sales * (1 - ta) - pva * qva0 - u.pq @ qint0) / qa0,
            (qxac0 * qxac * u.qx + q[3:].sum(1).reshape(2, 3)) / theta - u.qa[:, None],
            np.where(mobile, markets, qf / qf0 - 1),
            (yif[:3] + shii @ left + public * cpi + remitted * u.exr) / yi0 - u.yi,
            (dpi if "DPI" in closure else cpi) - 1,
            u.exr - by("exr") if "ROW-2" in closure else fsav - s("saving", "world") * by("fsav"),
            gsav - s("saving", "state") * cpi if {"GOV-2", "GOV-3"} & {*closure} else u.dtins,
        ]  # fmt: skip
        if "SI-4" in closure:
            gaps += [invested / tabs - by("iadj") * (qinv0 + qdst).sum() / tabs0]
            gaps += [u.pq @ qg / tabs - by("gadj") * qg0.sum() / tabs0]
        else:
            gaps += [u.dmps if "SI-3" in closure else u.iadj - by("iadj"), u.gadj - by("gadj")]
        real = {("saving", "government"): gsav, ("saving", "world"): fsav * u.exr}
        real |= {("GDP by spending", "total"): tabs + (pwe @ qe - pwm @ qm) * u.exr}
        real |= _named("real income", yi, PRIVATE) | _named("saving", saved, PRIVATE)
        real |= _named("income tax", tins * yi, PRIVATE) | _named("real price", u.pq, C)
        own = [f"own_{activity} ({good})" for activity in A for good in C]
        return gaps, {
            **{key: value / cpi for key, value in real.items()},
            **_named("output", qa0 * u.qa, A),
            **_named("imports", s("world", C) * qm, C),
            **_named("exports", s(C, "world") * qe, C),
            **_named("employment", qf, F, A),
            **_named("consumption", q.T, HOMES, [*C, *own]),
            "Walras": saved.sum() + gsav + fsav * u.exr - invested,
        }

    start = dict.fromkeys(("pq", "pds", "qq", "qx", "yi"), np.ones(3))
    start |= {"qa": np.ones(2), "pxac": np.ones((2, 3)), "wf": np.ones((4, 2))}
    return _solved(
        equations, start | {"exr": 1.0, "gadj": 1.0, "iadj": 1.0, "dtins": 0.0, "dmps": 0.0}
    )
