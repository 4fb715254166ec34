// Plans the tasks that derive and prepare each year of a panel.
import { cutSeries, type MonthlySeries, shifted, splitByYear, yearOf } from "../base/month.ts";
import type { Timeline } from "../base/windows.ts";
import type { Graph } from "../engine/graph.ts";
import type { Ref } from "../engine/task.ts";
import { sum } from "../numeric/describe.ts";
import { conditionsOf, type Expression } from "../study/expression.ts";
import { evaluationExpressions } from "../study/panel-expressions.ts";
import type { Study } from "../study/schema.ts";
import type { DataNeeds } from "./needs.ts";
import type { PanelColumn, PanelNames } from "./panel-names.ts";
import type { PanelRoles } from "./panel-roles.ts";
import { type PanelData, planDerive } from "./plan-derive.ts";
import { type PreparedYear, type PrepareSettings, prepare } from "./prepare.ts";
import { storedReturns } from "./returns.ts";
import { rowsKey, sortColumns } from "./rows-requests.ts";
import type { ComputedColumn } from "./screened-rows.ts";
import { storedDigests, storedRows } from "./stored-rows.ts";
import { shiftsOf } from "./timeline.ts";

export interface PanelToPrepare extends PanelData {
  readonly study: Study;
  readonly roles: PanelRoles;
  readonly timeline: Timeline;
  readonly needs: DataNeeds;
  readonly riskFree?: MonthlySeries;
}

interface Output extends ComputedColumn {
  readonly expression: Expression;
  readonly isText: boolean;
}

const isOwn = (column: PanelColumn) => column.from === "file" && column.source === rowsKey.panel;

/** The joined columns that can be read, whether or not the study uses them. */
const joinedColumns = (names: PanelNames): PanelColumn[] =>
  names.joins.flatMap((source) =>
    names
      .spareColumns(source)
      .filter(({ fault, textAt }) => !fault && !textAt)
      .map(({ name }) => names.inSource(source, name, { where: source.role, as: "number", byDefault: true })),
  );

/**
 * What is to be computed, in groups that are a task each. They are apart so that studies that differ in one of them
 * share the others: the derived columns, those of other files, the universe, and what evaluation needs.
 */
function groupsOf({ study, panel, names, roles }: PanelToPrepare): Output[][] {
  const named = [...roles.numbers, ...roles.labels];
  const borrowed = [...joinedColumns(names), ...named.map(([, column]) => column)].filter(
    (column) => !isOwn(column) && column.from !== "derived",
  );
  const columnOutput = (column: PanelColumn): Output => {
    const namesIn = (map: PanelRoles["numbers"]) => [...map].filter(([, one]) => one === column).map(([name]) => name);
    return {
      expression: { kind: "column", name: column.key },
      isText: column.text !== undefined,
      numbers: namesIn(roles.numbers),
      labels: namesIn(roles.labels),
      covered: { name: column.name, role: column.from === "derived" ? "derived" : "joined" },
    };
  };
  const screens = panel.universe === undefined ? [] : conditionsOf(names.bindNumber(panel.universe, "panel.universe"));
  return [
    names.derived.map(columnOutput),
    [...new Set(borrowed)].map(columnOutput),
    screens.map((expression) => ({ expression, isText: false, isScreen: true })),
    evaluationExpressions(study).map(([path, text]) => {
      const key = path.join(".");
      return { expression: names.bindNumber(text, key), isText: false, forEvaluation: key };
    }),
  ].filter((group) => group.length > 0);
}

export function planPrepare(graph: Graph, toPrepare: PanelToPrepare): Ref<PreparedYear>[] {
  const { study, panel, roles, timeline, sources, names, needs, riskFree } = toPrepare;
  const shifts = shiftsOf(panel);
  const groups = groupsOf(toPrepare);
  const [numbers, labels] = [roles.numbers, roles.labels].map((named) =>
    [...named].filter(([, column]) => isOwn(column)).map(([name]) => name),
  );
  const megabytesIn = (first: number, last: number) => {
    const months = names.own.years.filter(({ year }) => first <= year && year <= last).flatMap((year) => year.months);
    return (sum(months.map(({ rows }) => rows)) * (8 * (numbers.length + groups.flat().length) + 40)) / 1e6;
  };
  return splitByYear({ first: timeline.start, last: timeline.end }).map(({ first, last }) => {
    const year = yearOf(first);
    const formed = { first, last: Math.min(last, timeline.lastFormation) };
    const dated = shifted(formed, -shifts.formation);
    // No return that was earned after the sample's end reaches the task.
    const earned = { first, last: Math.min(timeline.end, last + Math.max(...study.horizons)) };
    const settings: PrepareSettings = {
      year,
      shift: shifts.formation,
      characteristics: roles.characteristics,
      sorts: sortColumns(study),
      columns: {
        marketCap: panel.marketCap,
        group: panel.group,
        samples: study.evaluate.groups,
        exchange: panel.exchange,
      },
      horizons: study.horizons,
      compounding: study.compounding,
      riskFree: riskFree && cutSeries(riskFree, earned),
      ranks: needs.ranks,
      values: needs.values,
      ...(needs.winsorised && { winsorised: true }),
    };
    const rows = storedRows(names.own, dated, { numbers, labels });
    const returns = storedReturns(sources, panel, earned);
    const computed = (formed.first <= formed.last ? groups : []).map((group) => ({
      output: planDerive(
        graph,
        toPrepare,
        group.map(({ expression, isText }) => ({ expression, isText })),
        formed,
      ),
      columns: group.map(({ expression: _expression, isText: _isText, ...column }) => column),
    }));
    const [megabytes, ownMegabytes] = [megabytesIn(yearOf(dated.first), yearOf(dated.last)), megabytesIn(year, year)];
    const readAndWritten = megabytes + ownMegabytes * (needs.values ? 1.3 : 0.3);
    return graph.add(
      prepare,
      { settings, rows, returns, computed, digests: storedDigests(names.own, dated, numbers) },
      {
        label: `${panel.file}, ${year}`,
        seconds: 0.01 + megabytes / 500 + ownMegabytes / (needs.winsorised ? 50 : needs.ranks ? 100 : 250),
        megabytes: 2 * megabytes + 3 * ownMegabytes,
        borrowedMegabytes: readAndWritten,
        reads: {
          megabytes: readAndWritten,
          requests: 2 * rows.years.flat().length + returns.rows.years.flat().length + computed.length + 4,
        },
      },
    );
  });
}
