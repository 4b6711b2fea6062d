export const overviewRoutes = [];
